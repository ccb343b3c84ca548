package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.QuickJvm;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What can be checked of the units without a running systemd. */
@Tag("slow")
class SystemdIT {
  private static final String GATEWAY = "redwire-gateway.service";
  private static final String ENGINE = "reddb.service";

  private final Path root = Child.folder("systemd");
  private final Path etc = root.resolve("etc");
  private final String wire = "127.0.0.1:" + Child.freePort();
  private final String http = "127.0.0.1:" + Child.freePort();

  @ParameterizedTest
  @ValueSource(strings = {GATEWAY, ENGINE})
  void unitIsValidAndHardened(String name) throws IOException {
    Path analyze = Prerequisite.program("systemd-analyze");
    Path unit = install(name);
    Child verify = Child.start(Map.of(), analyze, "verify", unit);

    verify.succeed();
    // A misspelt setting is only a warning.
    assertThat(verify.output()).doesNotContain(name);
    // An exposure of at most 2.0, on a scale where a unit without hardening has 9.6.
    Child.start(Map.of(), analyze, "security", "--offline=true", "--threshold=20", unit).succeed();
  }

  @Test
  void commandsOfBothUnitsServeAQueryFromTheFilesOfInit() throws IOException {
    RedDb.program("red");
    TestRealm realm = TestRealm.create();
    TestUser alice = realm.addUser("alice", "read");
    int port = Child.freePort();
    String options =
        "--realm-url %s --listen 127.0.0.1:%d --engine %s --engine-http http://%s"
            .formatted(realm.url(), port, wire, http);
    Stream<String> init = Stream.of("init", etc.toString());
    Child.redwire(Map.of(), Stream.concat(init, Stream.of(options.split(" "))).toArray()).succeed();
    Files.writeString(etc.resolve("gateway.secret"), realm.gatewaySecret());
    Service engineService = load(ENGINE);
    Service gatewayService = load(GATEWAY);
    // The services cannot read the originals.
    Files.move(etc, root.resolve("only-for-root"));

    try (Child engine = engineService.start();
        Child gateway = gatewayService.start()) {
      gateway.until(() -> !engine.process().isAlive() || Wire.to(port).scram(alice).isAccepted());

      assertThat(engine.process().isAlive()).as(engine::output).isTrue();
      assertThat(Wire.to(port).scram(alice).who()).isEqualTo("alice " + realm.name() + " read");
      assertThat(gatewayService.state.resolve("accounts")).isNotEmptyDirectory();
      assertThat(engineService.state.resolve("certificate")).isNotEmptyFile();
      gateway.process().destroy();
      assertThat(gateway.exitCode()).isZero();
    }
  }

  /** A copy of the unit with this test's folders, programs and ports. */
  private Path install(String name) throws IOException {
    Path checkout = Path.of("").toAbsolutePath();
    String text =
        Files.readString(Path.of("deploy/systemd", name))
            .replace("/opt/keycloak-redwire/bin/redwire", checkout + "/scripts/redwire")
            .replace("/opt/keycloak-redwire/bin/start-reddb", checkout + "/docker/start-reddb")
            .replace("/etc/redwire", etc.toString())
            .replace("127.0.0.1:5050", wire)
            .replace("127.0.0.1:5000", http);
    return Files.writeString(root.resolve(name), text);
  }

  /** Does what systemd does with the settings that give a service its files and variables. */
  private Service load(String name) throws IOException {
    Path credentials = Files.createDirectory(root.resolve(name + ".credentials"));
    String unit =
        Files.readString(install(name))
            .replace("\\\n", " ")
            .replace("%d", credentials.toString())
            .replace("%S", root.toString());
    for (String credential : values(unit, "LoadCredential")) {
      String[] parts = credential.split(":", 2);
      Files.copy(Path.of(parts[1]), credentials.resolve(parts[0]));
    }
    Map<String, String> environment = new HashMap<>();
    values(unit, "Environment").forEach(line -> assign(environment, line));
    for (String file : values(unit, "EnvironmentFile")) {
      Files.readAllLines(Path.of(file)).forEach(line -> assign(environment, line));
    }
    return new Service(
        environment,
        List.of(values(unit, "ExecStart").get(0).split(" +")),
        Files.createDirectory(root.resolve(values(unit, "StateDirectory").get(0))));
  }

  private static List<String> values(String unit, String key) {
    return unit.lines()
        .filter(line -> line.startsWith(key + "="))
        .map(line -> line.substring(key.length() + 1))
        .toList();
  }

  private static void assign(Map<String, String> environment, String line) {
    if (line.matches("\\w+=.*")) {
      String[] parts = line.split("=", 2);
      environment.put(parts[0], parts[1]);
    }
  }

  private record Service(Map<String, String> environment, List<String> command, Path state) {
    Child start() {
      environment.computeIfPresent("REDDB_PROGRAM", (name, any) -> RedDb.program("red") + "");
      environment.put("JAVA_OPTS", QuickJvm.OPTIONS);
      return Child.start(environment, command);
    }
  }
}
