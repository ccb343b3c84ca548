package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.CannedServer.Reply;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Handshakes;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands and a real Keycloak, with a cluster's names, proxies and changing secrets. */
class ClusterNetworkIT {
  private static final String STATE = "RedWire-State";

  private final TestRealm realm = TestRealm.create();
  private final TestUser alice = realm.addUser("alice", "write");
  private final CannedServer proxy = new CannedServer();
  private final Path folder = Child.folder("cluster");

  @AfterEach
  void stop() {
    proxy.close();
  }

  /** Without the state's header, the realm answers as it does with an older JAR. */
  private Reply forward(CannedServer.Request request, boolean withState) {
    HttpRequest.Builder next =
        HttpRequest.newBuilder(URI.create(realm.server().url() + request.url().getRawPath()))
            .method(request.method(), HttpRequest.BodyPublishers.ofString(request.body()));
    for (String name : List.of("Authorization", "Content-Type", withState ? STATE : "Accept")) {
      request.headers().getOrDefault(name, List.of()).forEach(value -> next.header(name, value));
    }
    Http.Answer answer = Http.send(next);
    Map<String, String> headers = new HashMap<>();
    answer.headers().firstValue(STATE).ifPresent(value -> headers.put(STATE, value));
    return new Reply(answer.status(), answer.body(), headers);
  }

  /** Of each name's two addresses, only the second listens. */
  private String hosts() throws IOException {
    String lines = "127.0.0.2 app_sso_1 app_db_1\n127.0.0.1 app_sso_1 app_db_1 localhost\n";
    return "-Djdk.net.hosts.file=" + Files.writeString(folder.resolve("hosts"), lines);
  }

  @Test
  void gatewayBehindAProxyFollowsItsSecretAndOutlastsTheProxysNotFound() throws IOException {
    proxy.answer = request -> forward(request, true);
    Path secret = Files.writeString(folder.resolve("secret"), "the-one-before\n");
    try (TestGateway gateway =
        new TestGateway("http://app_sso_1:1/realms/" + realm.name(), "")
            .with("JDK_JAVA_OPTIONS", hosts())
            .with("REDWIRE_CLIENT_SECRET_FILE", secret.toString())
            .with("http_proxy", "app_sso_1:" + proxy.port())
            .with("no_proxy", "")
            .options("--use-proxy", "--allow-plain-keycloak", "--check-interval", "200ms")) {
      gateway.launch();
      gateway.awaitLine("The realm refused the client id or secret");
      Files.writeString(secret, realm.gatewaySecret() + "\r\n");
      gateway.awaitLine("The realm answers");
      gateway.child().until(() -> gateway.management("/health/ready").status() == 200);
      Wire open = gateway.connect().bearer("Bearer " + alice.token() + "\\n").accepted();

      proxy.answer =
          request ->
              request.url().getPath().contains("/redwire/")
                  ? new Reply(404, "{\"error\":\"HTTP 404 Not Found\"}")
                  : forward(request, true);
      gateway.awaitLine("not the realm's own word");
      assertThat(open.answersPing()).isTrue();

      proxy.answer = request -> forward(request, true);
      realm.set("enabled=false");
      assertThat(open.ending()).contains("redwire_disabled");
      assertThat(gateway.child().output()).doesNotContain("\tat ", realm.gatewaySecret());
    }
  }

  @Test
  void logsInByAnInnerUrlAndConnectsByAServicesName() throws IOException {
    Openssl openssl = new Openssl();
    openssl.run(
        "req -x509 -key ca.key -subj /CN=db -addext subjectAltName=DNS:app_db_1 -outform DER -out db.der");
    Path certificate = openssl.file("db.der");
    String inner = realm.url().replaceFirst("//[^:]+", "//app_sso_1");
    Terminal shell =
        new Terminal()
            .with("JDK_JAVA_OPTIONS", hosts())
            .with("no_proxy", "*")
            .with("REDWIRE_PORT", "tcp://127.0.0.1:5050")
            .with("REDWIRE_CA_FILE", "~/ca.der");
    Files.copy(certificate, shell.home().resolve("ca.der"));
    try (TestGateway gateway =
        new TestGateway(realm)
            .options("--tls-cert", certificate, "--tls-key", openssl.file("ca.key"))) {
      gateway.launch();
      Child login =
          shell
              .with("REDWIRE_PASSWORD", alice.password())
              .redwire(
                  "login",
                  "--realm-url=" + inner,
                  "--allow-plaintext",
                  "--client-id=" + TestRealm.APP,
                  "--password",
                  "--username=alice");
      assertThat(login.succeed()).contains("Logged in to " + inner + " as alice");
      assertThat(login.err()).contains("answers for the realm " + realm.url());
      gateway.child().until(() -> gateway.management("/health/ready").status() == 200);

      shell.with("REDWIRE_PASSWORD", "").with("REDWIRE_CA_FILE", "").age();
      assertThat(shell.redwire("connect", "reds://app_db_1:" + gateway.port()).succeed())
          .contains("Connected as alice");
      String url = "reds://app_db_1:" + gateway.port();
      Child doctor = shell.redwire("doctor", "--realm-url", inner, "--gateway", url);
      assertThat(doctor.exitCode()).as("this gateway has no engine").isOne();
      assertThat(doctor.out()).contains("accepts alice");
    }
  }

  @ParameterizedTest
  @CsvSource({"off,false", "disabled,false", "disabled,true", "deleted,true"})
  void theRealmsOwnWordEndsGrantsWithAnOldOrANewJar(String change, boolean newJar) {
    proxy.answer = request -> forward(request, newJar);
    try (Authenticator authenticator =
        Authenticator.builder(URI.create(proxy.url() + "/realms/" + realm.name()))
            .client("redwire-gateway", new Secret(realm.gatewaySecret()))
            .timeout(Duration.ofSeconds(30))
            .checkInterval(Duration.ofMillis(200))
            .build()) {
      AtomicReference<String> cause = new AtomicReference<>();
      Outcome outcome = Handshakes.present(authenticator, "Bearer " + alice.token());
      ((Outcome.Accepted) outcome).grant().watch(cause::set);
      assertThat(proxy.requests).noneMatch(request -> request.body().contains("Bearer"));

      switch (change) {
        case "off" -> realm.set("enabled=false");
        case "disabled" -> realm.update("", Map.of("enabled", false));
        default -> realm.admin("DELETE", "", null).ok();
      }

      await().untilAsserted(() -> assertThat(cause).hasValue("redwire_disabled"));
    }
  }

  @Test
  void theRealmTakesAPastedTokenAndStatesItselfOnlyWhenAsked() {
    assertThat(TestRealm.outcome(realm.bearer("Bearer " + alice.token() + "\\r\\n")))
        .isEqualTo("ok");

    realm.set("enabled=false");

    Http.Answer ours = Http.get(realm.url() + "/redwire/configuration");
    Http.Answer ordinary = Http.get(realm.url() + "/nothing/configuration");
    assertThat(ours.body()).isEqualTo(ordinary.body());
    assertThat(ours.headers().map().keySet()).isEqualTo(ordinary.headers().map().keySet());
  }

  @Test
  void setupDoesNotBlameTheAdminForAProxysPage() {
    proxy.answer = request -> new Reply(403, "<h1>Blocked by policy</h1>");
    Terminal shell = new Terminal().with("REDWIRE_ADMIN_PASSWORD", "x");
    assertThat(shell.failure("setup", "--server", proxy.url(), "--realm", "acme"))
        .contains("HTTP 403: Blocked by policy", "no proxy blocks this path")
        .doesNotContain("password");
  }
}
