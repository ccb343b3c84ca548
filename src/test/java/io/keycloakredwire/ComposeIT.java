package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Yaml;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What can be checked of the Docker files without a Docker engine. */
class ComposeIT {
  private static final String SECRET = "compose-secret-0123456789-0123456789";

  private static JsonNode compose;

  @BeforeAll
  static void readAsComposeDoes() throws IOException {
    Map<String, String> secrets = new HashMap<>();
    Matcher names =
        Pattern.compile("\\$\\{(\\w+):\\?}")
            .matcher(Files.readString(Path.of("docker-compose.yml")));
    names.results().forEach(name -> secrets.put(name.group(1), SECRET));
    String yaml = Child.start(secrets, Prerequisite.program("docker-compose"), "config").succeed();
    compose = Yaml.documents(yaml).get(0);

    assertThat(Files.readString(Path.of("docs/deployment.md"))).contains(secrets.keySet());
  }

  @Test
  void onlyTheGatewayReachesTheEngine() {
    assertThat(compose.at("/networks/engine/internal").asBoolean()).isTrue();
    assertThat(compose.get("services").properties())
        .filteredOn(service -> service.getValue().get("networks").has("engine"))
        .map(Map.Entry::getKey)
        .containsExactly("gateway", "reddb");
    assertThat(compose.at("/services/reddb/networks")).hasSize(1);
    assertThat(compose.at("/services/reddb").has("ports")).isFalse();
  }

  @Test
  void gatewayKnowsEachOfItsVariables() {
    String help = Child.redwire(Map.of(), "gateway", "--help").succeed();

    assertThat(compose.at("/services/gateway/environment").properties())
        .map(Map.Entry::getKey)
        .isNotEmpty()
        .allMatch(
            name ->
                help.contains(name)
                    || help.contains(name.replace("REDWIRE", "-").toLowerCase().replace('_', '-')));
  }

  @ParameterizedTest
  @ValueSource(strings = {"postgres", "keycloak", "gateway", "reddb"})
  void serviceRestartsHasAHealthCheckAndRunsAsANumericUser(String name) throws IOException {
    JsonNode service = compose.get("services").get(name);
    String user = service.path("user").asText();

    assertThat(service.path("restart").asText()).isEqualTo("unless-stopped");
    assertThat(service.at("/healthcheck/test")).isNotEmpty();
    assertThat(user).matches("[1-9]\\d*:\\d+");
    if (service.has("build")) {
      assertThat(stage(name)).contains("\nUSER " + user + "\n", "docker/check-health");
    }
  }

  @Test
  @Tag("slow")
  void keycloakBuiltAsInItsImageStartsOptimizedWithTheRealmAndIsHealthy() throws IOException {
    String stage = stage("keycloak");
    JsonNode command = Http.JSON.readTree(line(stage, "CMD"));
    assertThat(stage).contains("kc.sh build");
    assertThat(command).map(JsonNode::asText).startsWith("start", "--optimized");

    try (Postgres postgres = Postgres.start();
        Distribution keycloak = new Distribution(Distribution.NEWEST, Child.freePort())) {
      postgres.serve(keycloak, "keycloak").with("GATEWAY_CLIENT_SECRET", SECRET);
      for (String variable : line(stage, "ENV").split(" ")) {
        keycloak.with(variable.split("=")[0], variable.split("=")[1]);
      }
      Path imports = Files.createDirectories(keycloak.home().resolve("data/import"));
      Files.copy(Path.of("docker/realm.json"), imports.resolve("acme-realm.json"));
      Keycloak server =
          keycloak.start(command.valueStream().map(JsonNode::asText).toArray(String[]::new));

      keycloak.child().until(() -> isHealthy("keycloak", server.managementUrl()));
      assertThat(new TestRealm(server, "acme").gatewaySecret()).isEqualTo(SECRET);
      assertThat(Http.get(server.url() + "/realms/acme/redwire/configuration").status())
          .isEqualTo(200);
    }
  }

  @Test
  void realmFileAndEngineScriptWorkTogetherAcrossARestart() throws IOException {
    String name = "compose-" + UUID.randomUUID();
    String json = Files.readString(Path.of("docker/realm.json"));
    Keycloak.shared()
        .admin("POST", "", json.replace("acme", name).replace("${GATEWAY_CLIENT_SECRET}", SECRET))
        .ok();
    TestRealm realm = new TestRealm(Keycloak.shared(), name);
    String key = realm.addUser("alice", "write").newKey(Map.of()).get("key").asText();
    String wire = "127.0.0.1:" + Child.freePort();
    String http = "127.0.0.1:" + Child.freePort();
    Path data = Child.folder("data");
    Map<String, String> environment =
        Map.of(
            "PATH",
            RedDb.program("red").getParent() + ":/usr/bin:/bin",
            "RED_ADMIN_TOKEN",
            RedDb.ADMIN_TOKEN,
            "ROOT_PASSWORD",
            SECRET);

    try (TestGateway gateway =
        new TestGateway(realm.url(), SECRET)
            .withEngineSecrets()
            .options("--engine", wire, "--engine-http", "http://" + http)) {
      gateway.launch().until(() -> gateway.management("/health/live").status() == 200);
      assertThat(isHealthy("gateway", gateway.managementUrl())).isFalse();
      assertThat(isHealthy("reddb", "http://" + http)).isFalse();
      for (int start = 0; start < 2; start++) {
        try (Child engine = Child.start(environment, "docker/start-reddb", data, wire, http)) {
          engine.until(() -> gateway.connect().bearer(key).isAccepted());
          assertThat(gateway.connect().bearer(key).who()).isEqualTo("alice " + name + " write");
          assertThat(isHealthy("gateway", gateway.managementUrl())).isTrue();
          assertThat(isHealthy("reddb", "http://" + http)).isTrue();
        }
      }
    }
  }

  /** Runs a service's health check on the port of this URL. */
  private static boolean isHealthy(String service, String url) {
    JsonNode test = compose.get("services").get(service).at("/healthcheck/test");
    String program = "docker/" + test.get(1).asText();
    int port = URI.create(url).getPort();
    return Child.start(Map.of(), program, port, test.get(3).asText()).exitCode() == 0;
  }

  private static String stage(String name) throws IOException {
    return Files.readString(Path.of("Dockerfile")).split(" AS " + name + "\n")[1].split("FROM")[0];
  }

  private static String line(String stage, String instruction) {
    return stage.split("(?m)^" + instruction + " ")[1].lines().findFirst().orElseThrow();
  }
}
