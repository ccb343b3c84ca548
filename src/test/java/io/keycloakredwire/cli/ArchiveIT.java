package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Prerequisite;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class ArchiveIT {
  private final Terminal terminal = new Terminal();

  @Test
  void archiveWorksWhereverItIsUnpacked() throws IOException {
    String version = terminal.redwire("--version").succeed().strip();
    assertThat(version).matches("redwire \\d+\\.\\d+\\.\\d+.*");
    Path archive = Path.of("target", "keycloak-" + version.replace(' ', '-') + ".tar.gz");
    Prerequisite.require(Files.exists(archive), "build without -Dquick");
    Path place = Files.createDirectory(terminal.home().resolve("some where"));
    terminal.program("tar", "xzf", archive, "-C", place, "--strip-components=1").succeed();
    Files.createSymbolicLink(terminal.home().resolve("redwire"), Path.of("some where/bin/redwire"));

    assertThat(terminal.program("sh", "-c", "cd && ./redwire --version").succeed())
        .contains(version);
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
}
