package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.client.TestKeys;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.time.Duration;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code doctor}, and {@code connect}, on the whole chain. */
@Tag("slow")
class DoctorIT {
  private static final TestKeys SERVER = TestKeys.ec("gateway");
  private static final TestKeys CLIENT = TestKeys.rsa("alice");
  private static TestRealm realm;
  private static TestUser alice;
  private static RedDb engine;
  private static TestGateway gateway;
  private static TestGateway engineless;

  private final Terminal terminal = new Terminal();

  @BeforeAll
  static void start() {
    realm =
        TestRealm.create(
            "tenant.name=acme", "methods=scram-sha-256,oauth-jwt,bearer,mtls,anonymous");
    alice = realm.addUser("alice", "write");
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    gateway = new TestGateway(realm).before(engine).start();
    engineless =
        new TestGateway(realm)
            .options(
                "--tls-cert",
                SERVER.certificate(),
                "--tls-key",
                SERVER.key(),
                "--client-ca",
                CLIENT.certificate())
            .start();
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable started : Arrays.asList(engineless, gateway, engine)) {
      if (started != null) {
        started.close();
      }
    }
  }

  private static String tlsUrl() {
    return engineless.url().replace("red:", "reds:");
  }

  /** The last link that the doctor looked at, which must be broken, and what it said. */
  private String broken(Object... options) {
    Child run =
        terminal.redwire(
            Stream.concat(Stream.of("doctor", "--json"), Stream.of(options)).toArray());
    assertThat(run.exitCode()).as(run::output).isOne();
    JsonNode checks = Unchecked.get(() -> Http.JSON.readTree(run.out())).get("checks");
    JsonNode last = checks.get(checks.size() - 1);
    assertThat(last.get("result").asText()).isEqualTo("broken");
    return last.get("link").asText() + ": " + last.get("detail").asText();
  }

  @Test
  void leadsFromAnEngineWithoutPoliciesToOneThatWorks() {
    TestUser fresh = realm.addUser("fresh", "write");
    terminal.logIn(fresh);
    terminal
        .with("REDWIRE_CLIENT_SECRET", realm.gatewaySecret())
        .with("REDWIRE_GATEWAY", gateway.url());
    terminal.with("REDWIRE_ENGINE_HTTP", engine.httpUrl()).with("REDWIRE_ENGINE_TOKEN", "wrong");
    assertThat(broken()).startsWith("policies: The engine refuses REDWIRE_ENGINE_TOKEN");
    terminal.with("REDWIRE_ENGINE_TOKEN", RedDb.ADMIN_TOKEN);
    assertThat(broken())
        .startsWith("policies: The engine has no policy 'redwire'")
        .contains("ATTACH POLICY");
    engine.sql("CREATE TABLE t (n INTEGER)", "INSERT INTO t (n) VALUES (5)");
    engine.policy("redwire", "table:t", "select");
    await()
        .atMost(Duration.ofMinutes(2))
        .untilAsserted(
            () ->
                assertThat(terminal.json("doctor").findValuesAsText("result"))
                    .hasSize(9)
                    .containsOnly("ok"));
    assertThat(
            terminal
                .json("connect", gateway.url(), "--sql", "SELECT n FROM t")
                .get("rows")
                .toString())
        .isEqualTo("[{\"n\":5}]");
    assertThat(terminal.json("doctor").findValuesAsText("holds"))
        .containsExactly("true", "true", "false", "true", "false");
    assertThat(terminal.json("doctor").has("warning"))
        .as("the engine is the known release")
        .isFalse();
    assertThat(terminal.redwire("doctor", "--allow-unchecked", "kv").succeed())
        .containsPattern("open +A table is open only .* kv\\.");
  }

  @Test
  void namesTheBrokenLinkAtTheRealm() {
    assertThat(broken("--realm-url", realm.url() + "x")).startsWith("realm: There is no realm at");
    assertThat(broken("--realm-url", TestRealm.withoutRedWire(realm.server()).url()))
        .startsWith("jar: ")
        .contains("redwire setup");
    terminal.with("REDWIRE_REALM_URL", realm.url()).with("REDWIRE_CLIENT_SECRET", "stale");
    assertThat(broken()).startsWith("gateway client: ").contains("--gateway-secret-file");
    terminal.with("REDWIRE_CLIENT_SECRET", realm.addService("plain").password());
    assertThat(broken("--gateway-client-id", "plain")).contains("the role 'handshake'");
    terminal
        .with("REDWIRE_CLIENT_SECRET", "")
        .with("REDWIRE_TOKEN", realm.addUser("roleless").token());
    assertThat(broken()).startsWith("token: ").contains("role");
  }

  @Test
  void namesTheBrokenLinkBehindTheRealm() {
    terminal.logIn(alice);
    assertThat(broken("--gateway", tlsUrl())).startsWith("gateway: ").contains("--ca-file");
    assertThat(broken("--gateway", tlsUrl(), "--ca-file", SERVER.certificate()))
        .startsWith("engine: ")
        .contains("--engine-http");
    RedDb stopped = new RedDb(RedDb.Kind.SIMPLE).start();
    try (TestGateway orphan = new TestGateway(realm).before(stopped).start()) {
      stopped.close();
      assertThat(broken("--gateway", orphan.url()))
          .startsWith("engine: ")
          .contains("Check that the engine runs");
    }
  }

  @Test
  void connectsByEveryMethod() {
    terminal.logIn(alice);
    terminal.with("REDWIRE_CA_FILE", SERVER.certificate());
    assertThat(who(tlsUrl())).isEqualTo("alice oauth-jwt");
    assertThat(who(tlsUrl(), "--method", "bearer")).isEqualTo("alice bearer");
    assertThat(who(tlsUrl(), "--method", "anonymous")).isEqualTo("anonymous anonymous");
    assertThat(who(tlsUrl(), "--client-cert", CLIENT.certificate(), "--client-key", CLIENT.key()))
        .isEqualTo("alice mtls");
    terminal.with("REDWIRE_PASSWORD", alice.withPassword("zoë ﬁ 🔑").password());
    assertThat(who(tlsUrl().replace("://", "://acme/alice@"))).isEqualTo("alice scram-sha-256");
    alice.withPassword(alice.password());
  }

  private String who(Object... arguments) {
    JsonNode me =
        terminal.json(Stream.concat(Stream.of("connect"), Stream.of(arguments)).toArray());
    return me.get("username").asText() + " " + me.get("method").asText();
  }
}
