package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class ArchiveIT {
  private static final Pattern LINK = Pattern.compile("(?:]\\(|src=\")(?!\\w+:)([^)\"#]+)");
  private static final Pattern OWN_PATH = Pattern.compile("`([a-z]+/[\\w./-]*)`");

  @TempDir private static Path outside;
  private static Path unpacked;

  private final Terminal terminal = new Terminal();

  @Test
  void archiveWorksWhereverItIsUnpacked() throws IOException {
    Path place = unpack();
    Files.createSymbolicLink(outside.resolve("redwire"), Path.of("some where/bin/redwire"));

    assertThat(terminal.program("sh", "-c", "cd \"$0\" && ./redwire -V", outside).succeed())
        .startsWith("redwire ");
    assertThat(
            terminal.program("sh", "-c", "cd \"$0\" && sha256sum -c SHA256SUMS", place).succeed())
        .contains("bin/redwire: OK", "lib/redwire.jar: OK", "providers/keycloak-redwire.jar: OK");
    JsonNode list = Http.JSON.readTree(place.resolve("bom.cdx.json").toFile());
    assertThat(list.get("bomFormat").asText()).isEqualTo("CycloneDX");
    assertThat(list.get("components").findValuesAsText("name"))
        .contains("oauth2-oidc-sdk", "picocli")
        .doesNotContain("playwright");
  }

  @Test
  void readmeNamesOnlyWhatIsThereAndEveryLinkHolds() throws IOException {
    Path place = unpack();
    String readme = Files.readString(place.resolve("README.md"));

    assertThat(readme).doesNotContain("scripts/", "mvn ");
    assertThat(OWN_PATH.matcher(readme).results().map(path -> place.resolve(path.group(1))))
        .isNotEmpty()
        .allMatch(Files::exists);
    try (Stream<Path> files = Files.walk(place)) {
      assertThat(files.filter(file -> file.toString().endsWith(".md")).flatMap(ArchiveIT::links))
          .hasSizeGreaterThan(50)
          .filteredOn(target -> !Files.exists(target))
          .isEmpty();
    }
  }

  @Test
  void readmeLeadsFromAnEmptyFolderToAQuery() throws IOException {
    Path place = unpack();
    TestRealm realm = TestRealm.create();
    TestUser alice = realm.addUser("alice", "write");
    String gatewayAddress = "127.0.0.1:" + Child.freePort();
    String engineAddress = "127.0.0.1:" + Child.freePort();
    String readme =
        Files.readString(place.resolve("README.md"))
            .replace("https://sso.example.test", realm.server().url())
            .replace("acme", realm.name())
            .replace("127.0.0.1:6050", gatewayAddress);
    Path site = Files.createDirectory(outside.resolve("my site"));
    terminal
        .with("SITE", site)
        .with("PATH", place.resolve("bin") + ":/usr/bin:/bin")
        .with("REDDB_PROGRAM", RedDb.program("red"))
        .with("REDWIRE_ADMIN_TOKEN", realm.server().adminToken());

    shell(line(readme, "redwire setup")).succeed();
    String ports =
        " --listen %s --engine %s --engine-http http://127.0.0.1:%d"
            .formatted(gatewayAddress, engineAddress, Child.freePort());
    shell(line(readme, "redwire init") + ports).succeed();
    try (Child engine = shell(line(readme, "./start-engine").replace(" &", ""));
        Child gateway = shell(line(readme, "redwire gateway") + " --realm-timeout 9s")) {
      terminal.logIn(alice);
      int port = Integer.parseInt(gatewayAddress.split(":", -1)[1]);
      String token = alice.token();
      gateway.until(() -> !engine.process().isAlive() || isServed(port, token));

      assertThat(engine.process().isAlive()).as(engine::output).isTrue();
      assertThat(shell(line(readme, "redwire connect")).succeed()).contains("alice");
      for (String name :
          List.of("shadow.secret", "engine.token", "engine.password", "data/certificate")) {
        assertThat(engine.output() + gateway.output())
            .doesNotContain(Files.readString(site.resolve(name)).strip());
      }
    }
  }

  @Test
  void bashCompletesCommandsAndOptions() {
    String complete =
        "source <(scripts/redwire completion); COMP_LINE=\"$*\"; COMP_WORDS=(\"$@\"); COMP_CWORD=$(($# - 1));"
            + " _complete_redwire; echo \"${COMPREPLY[*]}\"";
    assertThat(terminal.program("bash", "-c", complete, "bash", "redwire", "logi").succeed())
        .isEqualTo("login\n");
    assertThat(
            terminal.program("bash", "-c", complete, "bash", "redwire", "login", "--dev").succeed())
        .isEqualTo("--device\n");
  }

  @Test
  void helpHasExamplesAndWrongUsageExitsTwo() {
    assertThat(terminal.redwire("login", "--help").succeed()).contains("Examples:", "--realm-url");
    for (String wrong :
        List.of(
            "", "key", "login", "login --device --port 1", "token --profile ../x", "connect db")) {
      Child run = terminal.redwire((Object[]) (wrong.isEmpty() ? new String[0] : wrong.split(" ")));
      assertThat(run.exitCode()).as(run::output).isEqualTo(2);
    }
  }

  @Test
  void launcherLeavesTheGatewayItsOptimisingCompiler() {
    terminal.with("JAVA_OPTS", "-XX:+PrintCommandLineFlags -Xmx99m");
    assertThat(terminal.redwire("gateway", "--help").succeed())
        .contains("MaxHeapSize=103809024")
        .doesNotContain("TieredStopAtLevel");
  }

  private Path unpack() throws IOException {
    if (unpacked == null) {
      String version = terminal.redwire("--version").succeed().strip();
      assertThat(version).matches("redwire \\d+\\.\\d+\\.\\d+.*");
      Path archive = Path.of("target", "keycloak-" + version.replace(' ', '-') + ".tar.gz");
      Prerequisite.require(Files.exists(archive), "build without -Dquick");
      Path place = Files.createDirectory(outside.resolve("some where"));
      terminal.program("tar", "xzf", archive, "-C", place, "--strip-components=1").succeed();
      unpacked = place;
    }
    return unpacked;
  }

  private Child shell(String command) {
    return terminal.program("sh", "-c", "cd \"$SITE\" && exec " + command);
  }

  private static String line(String page, String start) {
    return page.lines().map(String::strip).filter(l -> l.startsWith(start)).findAny().orElseThrow();
  }

  private static boolean isServed(int port, String token) {
    try (Wire wire = Wire.to(port)) {
      return wire.bearer(token).isAccepted();
    }
  }

  private static Stream<Path> links(Path page) {
    String prose = Unchecked.get(() -> Files.readString(page)).replaceAll("(?s)```.*?```", "");
    return LINK.matcher(prose).results().map(link -> page.resolveSibling(link.group(1)));
  }
}
