package io.keycloakredwire.gateway.upstream.link;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.Unchecked;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The way to an engine, before a TLS server on loopback that accepts one sign-in. */
class EngineLinkTest {
  private static final Identity ANN = new Identity("id", "ann", Role.WRITE, "acme", List.of());
  private static SSLContext serving;
  private static SSLContext trusting;

  private final EventLoops transport = new EventLoops(1);
  private final EventLoop loop = transport.next();
  private final List<Boolean> readsOnLoop = new CopyOnWriteArrayList<>();
  private final ServerSocket engine =
      Unchecked.get(
          () ->
              serving
                  .getServerSocketFactory()
                  .createServerSocket(0, 1, InetAddress.getLoopbackAddress()));
  private final CompletableFuture<String> received =
      CompletableFuture.supplyAsync(this::serve, work -> new Thread(work).start());

  @BeforeAll
  static void certify() throws IOException {
    Openssl openssl = new Openssl();
    openssl.issue("db");
    openssl.run(
        "req -x509 -CA ca.crt -CAkey ca.key -key db.key -subj /CN=db -out db.crt -addext"
            + " 'subjectAltName=DNS:red_db,DNS:*.db.test,IP:127.0.0.1'");
    serving = Tls.presenting(openssl.file("db.crt"), openssl.file("db.key"), null, null);
    trusting = Pem.trusting(openssl.file("ca.crt"));
  }

  @AfterEach
  void stop() throws IOException {
    engine.close();
    transport.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"red_db", "RED_DB.", "a_1.db.test", "a.db.test.", "127.0.0.1"})
  void reachesAnEngineByAnyNameInItsCertificate(String name) throws Exception {
    assertThat(connect(link(name, () -> trusting)).accepted().username()).isEqualTo("ann");
  }

  @ParameterizedTest
  @ValueSource(strings = {"other_db", "a_1.b.db.test", "other"})
  void sendsNothingToAnEngineOfAnotherName(String name) throws Exception {
    assertThatThrownBy(() -> connect(link(name, () -> trusting)))
        .satisfies(
            fault -> assertThat(EngineException.of(fault)).hasMessageContaining("engine-ca-file"));
    assertThat(received.get(10, SECONDS)).isEmpty();
  }

  @Test
  void sendsNothingToTheRightNameUnderAnotherAuthority() throws Exception {
    assertThatThrownBy(() -> connect(link("red_db", null))).hasMessageContaining("PKIX");
    assertThat(received.get(10, SECONDS)).isEmpty();
  }

  @Test
  void loopNeverLooksAtTheAuthoritysFile() throws Exception {
    EngineLink link = link("127.0.0.1", () -> read(trusting));

    connect(link);

    assertThat(readsOnLoop).containsOnly(false);
  }

  @Test
  void blockingCallTakesUpANewAuthority() throws Exception {
    SSLContext old = SSLContext.getDefault();
    EngineLink link = link("127.0.0.1", () -> read(readsOnLoop.isEmpty() ? old : trusting));

    assertThat(link.signIn(null).accepted().username()).isEqualTo("ann");
  }

  @Test
  void loopNeverLooksForTheTokenOfANewTenant() throws Exception {
    EngineRouter.Routes routes =
        new EngineRouter.Routes(Map.of(), tenant -> read(Optional.empty()), null);
    AccountStore store =
        new AccountStore(Child.folder("state"), new ShadowSecrets(new Secret("s"), List.of()));
    EngineRouter.Settings settings =
        new EngineRouter.Settings(routes, store, Set.of(), Set.of(), 10, null);
    try (EngineRouter engines = new EngineRouter(transport, settings, Clock.systemUTC())) {
      assertThatThrownBy(() -> loop.submit(() -> engines.connect(ANN, null, loop)).get().join())
          .hasMessageContaining("no engine for your tenant");
    }

    assertThat(readsOnLoop).containsExactly(false);
  }

  private <T> T read(T content) {
    readsOnLoop.add(loop.inEventLoop());
    return content;
  }

  private EngineLink link(String name, Supplier<SSLContext> trust) throws IOException {
    EnginePort port = new EnginePort(new Address(name, engine.getLocalPort()), true);
    EngineLink link =
        new EngineLink(transport, new EngineAddress(port, port, () -> new Secret("a"), trust));
    link.refreshTrust();
    return link;
  }

  private WireLogin.Opened connect(EngineLink link) throws Exception {
    InetSocketAddress resolved = (InetSocketAddress) engine.getLocalSocketAddress();
    return link.connect(loop, resolved, new Secret("token")).get(10, SECONDS);
  }

  /** Yields the first bytes that the gateway has sent within TLS. */
  private String serve() {
    String first = "";
    try (Socket socket = engine.accept()) {
      first = new String(socket.getInputStream().readNBytes(2), ISO_8859_1);
      Frame accepted = Frame.of(FrameKind.AUTH_OK, 2, AuthOk.of(ANN, null).payload());
      socket.getOutputStream().write(accepted.encode());
      socket.getInputStream().readAllBytes();
    } catch (IOException refused) {
      // What has come so far is the result.
    }
    return first;
  }
}
