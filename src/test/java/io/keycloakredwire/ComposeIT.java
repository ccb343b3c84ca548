package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What can be checked of the Docker files without a Docker engine. */
class ComposeIT {
  private static final String SECRET = "compose-secret-0123456789-0123456789";

  @Test
  void composeFileIsValidAndOnlyTheGatewayReachesTheEngine() throws IOException {
    Map<String, String> secrets = new HashMap<>();
    Matcher names =
        Pattern.compile("\\$\\{(\\w+):\\?}")
            .matcher(Files.readString(Path.of("docker-compose.yml")));
    names.results().forEach(name -> secrets.put(name.group(1), SECRET));
    String yaml = Child.start(secrets, Prerequisite.program("docker-compose"), "config").succeed();

    assertThat(Files.readString(Path.of("docs/deployment.md"))).contains(secrets.keySet());
    assertThat(yaml).containsPattern("\n  engine:\n( {4}.*\n)*? {4}internal: true");
    assertThat(
            Stream.of(yaml.split("\nservices:|\nvolumes:")[1].split("\n  (?=\\w)"))
                .filter(s -> s.contains("      engine:")))
        .satisfiesExactly(
            gateway -> assertThat(gateway).startsWith("gateway:"),
            engine -> assertThat(engine).startsWith("reddb:").doesNotContain("ports:", "front:"));
    String help = Child.redwire(Map.of(), "gateway", "--help").succeed();
    assertThat(Pattern.compile("REDWIRE_(\\w+)").matcher(yaml).results())
        .isNotEmpty()
        .allMatch(
            v ->
                help.contains(v.group())
                    || help.contains("--" + v.group(1).toLowerCase().replace('_', '-')));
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
      gateway.launch();
      for (int start = 0; start < 2; start++) {
        try (Child engine = Child.start(environment, "docker/start-reddb", data, wire, http)) {
          engine.until(() -> gateway.connect().bearer(key).isAccepted());
          assertThat(gateway.connect().bearer(key).who()).isEqualTo("alice " + name + " write");
        }
      }
    }
  }
}
