package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The proxy's own rules. {@code ProxyIT} has it before a real gateway. */
class LocalProxyTest implements LocalProxy.Upstream {
  private final AtomicInteger opened = new AtomicInteger();
  private final List<String> complaints = new CopyOnWriteArrayList<>();
  private LocalProxy proxy;
  private int port;

  @Override
  public Connection open() throws IOException {
    opened.incrementAndGet();
    throw new LoginRequiredException("The login has ended.");
  }

  @Override
  public void turnedAway(String why) {
    complaints.add(why);
  }

  @BeforeEach
  void start() throws Exception {
    LocalListener listener = LocalListener.onPort(new InetSocketAddress("127.0.0.1", 0));
    port = Endpoint.parse(listener.url()).port();
    proxy = new LocalProxy(listener, this, 2);
    proxy.start();
  }

  @AfterEach
  void stop() throws IOException {
    proxy.close();
  }

  @Test
  void clientHearsWhyItCannotBeSignedIn() {
    try (Wire wire = Wire.to(port)) {
      assertThat(wire.hello("anonymous", "bearer").respond("").refusal())
          .isEqualTo("The login has ended.");
    }
  }

  @Test
  void clientWithACredentialIsNotMadeSomeoneElse() {
    try (Wire wire = Wire.to(port)) {
      assertThat(wire.bearer("rwk_other").refusal()).contains("no user, password or token");
    }
    assertThat(opened).hasValue(0);
  }

  @Test
  void handshakeInARequestsBodyGetsNoAnswerAndNoConnection() throws IOException {
    ByteArrayOutputStream request = new ByteArrayOutputStream();
    request.write("POST / HTTP/1.1\r\nOrigin: https://page.test\r\n\r\n".getBytes(UTF_8));
    request.write(Frame.preamble());
    request.write(
        Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.ANONYMOUS).payload()).encode());
    request.write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "").encode());
    try (Wire wire = Wire.to(port)) {
      assertThat(wire.write(request.toByteArray()).isClosed()).isTrue();
    }
    assertThat(opened).hasValue(0);
    assertThat(complaints).singleElement().asString().contains("only RedWire");
  }

  @Test
  void connectionsHaveALimitAndGiveTheirRoomBack() {
    try (Wire first = Wire.to(port).hello("anonymous");
        Wire second = Wire.to(port).hello("anonymous");
        Wire third = Wire.to(port)) {
      assertThat(third.isClosed()).isTrue();
      assertThat(first.respond("").refusal()).isEqualTo(second.respond("").refusal());
    }
    await().ignoreExceptions().untilAsserted(this::clientHearsWhyItCannotBeSignedIn);
  }

  @Test
  void listensOnlyOnLoopback() {
    assertThatThrownBy(
            () -> LocalListener.onPort(InetSocketAddress.createUnresolved("db.example.test", 0)))
        .hasMessageContaining("only on loopback");
    assertThatThrownBy(() -> LocalListener.onPort(new InetSocketAddress(0)).close())
        .hasMessageContaining("only on loopback");
  }

  @Test
  void socketIsPrivateAndReplacesOnlyOneThatIsDead(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("db.sock");
    ServerSocketChannel.open(StandardProtocolFamily.UNIX)
        .bind(UnixDomainSocketAddress.of(file))
        .close();
    try (LocalListener listener = LocalListener.onSocket(file)) {
      assertThat(listener.url()).endsWith(file.toString());
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
          .isEqualTo("rw-------");
      assertThatThrownBy(() -> LocalListener.onSocket(file))
          .hasMessageContaining("Another program listens");
    }
    assertThat(folder).isEmptyDirectory();
    Files.writeString(file, "notes");
    assertThatThrownBy(() -> LocalListener.onSocket(file)).hasMessageContaining("is no socket");
    assertThat(file).hasContent("notes");
  }
}
