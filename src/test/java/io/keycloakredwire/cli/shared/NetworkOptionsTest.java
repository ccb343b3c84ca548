package io.keycloakredwire.cli.shared;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.TestKeys;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Unchecked;
import java.io.DataInputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;

/** What {@code connect}, {@code proxy} and {@code doctor} take over from a login. */
class NetworkOptionsTest {
  private final NetworkOptions network = new NetworkOptions();

  private static LoginSettings login(Path caFile, boolean allowPlaintext) {
    return new LoginSettings(
        "https://sso.example.test/realms/acme", "app", caFile, allowPlaintext, null, null);
  }

  @Test
  void leaveToGoInClearCoversOnlyTheLoginsOwnToken() {
    network.reuseAuthorities(login(null, true));
    assertThat(network.allowsPlaintext()).isFalse();
    network.reuse(login(null, true));
    assertThat(network.allowsPlaintext()).isTrue();
    assertThat(network.allowPlaintext).as("for the engine's admin token").isFalse();
  }

  @Test
  void loginsAuthorityIsTrustedUnlessAnotherIsNamed() throws Exception {
    TestKeys server = TestKeys.ec("db");
    SSLContext tls = Tls.presenting(server.certificate(), server.key(), null, null);
    try (ServerSocket listener =
        tls.getServerSocketFactory().createServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(failure(listener)).contains("certificate");
      network.reuse(login(server.certificate(), false));
      assertThat(failure(listener)).endsWith("refused the connection: reached");
      network.caFile = TestKeys.ec("other").certificate();
      assertThat(failure(listener)).contains("certificate");
    }
  }

  private String failure(ServerSocket listener) {
    CompletableFuture.runAsync(() -> Unchecked.run(() -> refuse(listener)));
    Endpoint endpoint = new Endpoint("127.0.0.1", listener.getLocalPort(), true, null);
    return catchThrowable(() -> network.connector(endpoint).open(new Credential.Anonymous()))
        .getMessage();
  }

  private static void refuse(ServerSocket listener) throws Exception {
    try (Socket client = listener.accept()) {
      DataInputStream in = new DataInputStream(client.getInputStream());
      in.skipNBytes(2);
      client
          .getOutputStream()
          .write(
              Frame.read(in, FrameHeader.MAX_FRAME)
                  .header()
                  .reply(FrameKind.ERROR, "reached")
                  .encode());
    }
  }
}
