package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** TLS and client certificates, and the official Rust driver with and without them. */
class TlsIT {
  private static final String WHO =
      "SELECT CURRENT_USER() AS u, CURRENT_TENANT() AS t, CURRENT_ROLE() AS r";

  private static Openssl openssl;
  private static TestUser alice;
  private static RedDb engine;
  private static TestGateway plain;
  private static TestGateway secure;

  @BeforeAll
  static void start() {
    openssl = new Openssl();
    Stream.of("server", "alice", "stranger").forEach(openssl::issue);
    TestRealm realm = TestRealm.create("tenant.name=acme", "methods=scram-sha-256,mtls,bearer");
    alice = realm.addUser("alice", "write");
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    plain = new TestGateway(realm).before(engine).start();
    secure =
        new TestGateway(realm)
            .before(engine)
            .options(
                "--tls-cert", openssl.file("server.crt"), "--tls-key", openssl.file("server.key"))
            .options("--client-ca", openssl.file("ca.crt"))
            .start();
  }

  @AfterAll
  static void stop() {
    plain.close();
    secure.close();
    engine.close();
  }

  @Test
  void negotiatesAlpnAndAlsoServesClientsWithoutIt() throws Exception {
    SSLSocket withAlpn = dial(null, null, "redwire/1");

    assertThat(new Wire(withAlpn).scram(alice).accepted().who()).isEqualTo("alice acme write");
    assertThat(withAlpn.getApplicationProtocol()).isEqualTo("redwire/1");
    assertThat(new Wire(dial(null, null)).scram(alice).isAccepted()).isTrue();
    assertThatThrownBy(() -> dial(null, null, "h2").startHandshake())
        .isInstanceOf(IOException.class);
    assertThatThrownBy(() -> secure.connect().hello("bearer"))
        .isInstanceOf(IllegalStateException.class);
    secure.awaitLine("tls_failed");
  }

  @Test
  void certificateGivesTheUserThatTheRealmMapsItTo() throws Exception {
    assertThat(new Wire(dial(openssl, "alice")).hello("mtls").respond("").accepted().who())
        .isEqualTo("alice acme write");
    assertThat(new Wire(dial(openssl, "alice")).anonymous().accepted().who())
        .isEqualTo("alice acme write");
    assertThat(new Wire(dial(openssl, "stranger")).anonymous().refusal())
        .isEqualTo("authentication failed");
    assertThat(new Wire(dial(null, null)).hello("mtls", "anonymous").refusal())
        .contains("no shared");
  }

  @Test
  void certificateFromAnotherAuthorityOfTheSameNameIsRefused() throws Exception {
    Openssl other = new Openssl();
    other.issue("alice");
    SSLSocket forged = dial(other, "alice");

    assertThatThrownBy(() -> new Wire(forged).anonymous()).hasCauseInstanceOf(IOException.class);
  }

  @Test
  void renewedCertificateIsServedOnceItsKeyIsThereToo() throws Exception {
    Wire open = new Wire(dial(null, null)).scram(alice).accepted();
    openssl.issue("renewed");

    Files.copy(
        openssl.file("renewed.crt"),
        openssl.file("server.crt"),
        StandardCopyOption.REPLACE_EXISTING);
    secure.awaitLine("old ones stay in use", "is not that of the first certificate");
    assertThat(dial(null, null).getSession().getPeerPrincipal()).hasToString("CN=server");
    Files.copy(
        openssl.file("renewed.key"),
        openssl.file("server.key"),
        StandardCopyOption.REPLACE_EXISTING);

    await()
        .until(
            () -> dial(null, null).getSession().getPeerPrincipal().getName().equals("CN=renewed"));
    assertThat(open.answersPing()).isTrue();
  }

  @Test
  void officialRustDriverQueriesByScramTokenAndCertificate() {
    Path target = RedDb.program("red").getParent().resolveSibling("driver-check");
    Path cargo = Prerequisite.program("cargo", System.getenv("HOME") + "/.cargo/bin");
    Child build =
        Child.start(
            Map.of("CARGO_TARGET_DIR", target.toString()),
            cargo,
            "build",
            "--manifest-path",
            "src/test/rust/Cargo.toml");
    assertThat(build.exitCode(Duration.ofMinutes(15))).as(build::output).isZero();
    Path driver = target.resolve("debug/driver-check");
    Map<String, String> scram = Map.of("DB_USER", "alice", "DB_PASSWORD", alice.password());
    Map<String, String> token = Map.of("DB_TOKEN", alice.token());
    Map<String, String> certificate =
        Map.of(
            "DB_CERT",
            openssl.file("alice.crt").toString(),
            "DB_KEY",
            openssl.file("alice.key").toString());

    List<Child> runs = new ArrayList<>();
    Stream.of(scram, token)
        .forEach(login -> runs.add(Child.start(login, driver, plain.port(), WHO)));
    for (Map<String, String> login : List.of(scram, token, certificate)) {
      Map<String, String> overTls = new HashMap<>(login);
      overTls.put("DB_CA", openssl.file("ca.crt").toString());
      runs.add(Child.start(overTls, driver, secure.port(), WHO));
    }

    assertThat(runs)
        .allSatisfy(
            run -> assertThat(run.succeed()).contains("\"alice\"", "\"acme\"", "\"write\""));
  }

  private static SSLSocket dial(Openssl issuer, String holder, String... alpn) throws Exception {
    SslContextBuilder builder =
        SslContextBuilder.forClient().trustManager(openssl.file("ca.crt").toFile());
    if (holder != null) {
      builder.keyManager(
          issuer.file(holder + ".crt").toFile(), issuer.file(holder + ".key").toFile());
    }
    SSLContext context = ((JdkSslContext) builder.sslProvider(SslProvider.JDK).build()).context();
    SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", secure.port());
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setApplicationProtocols(alpn);
    socket.setSSLParameters(parameters);
    return socket;
  }
}
