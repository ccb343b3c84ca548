package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.QuickJvm;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Types the commands of the tutorial into one shell, and compares what they print. The shared
 * Keycloak takes the place of step 1, and the page's realm and ports become this run's own.
 */
@Tag("slow")
class TutorialIT {
  /** The text before a block of commands, the commands, and perhaps what they print. */
  private static final Pattern STEP =
      Pattern.compile("(?s)(.*?)```sh\n(.*?)```\n(?:\n```text\n(.*?)```\n)?");

  private static final Pattern PERSON =
      Pattern.compile("as\\s+`(\\w+)`\\s+with\\s+the\\s+password\\s+`([^`]+)`");

  private final Path engine = RedDb.program("red");
  private final Keycloak keycloak = Keycloak.shared();
  private final Terminal terminal = new Terminal();
  private final Path home = terminal.home();
  private final FormBrowser browser = new FormBrowser();
  private final int managementPort = Child.freePort();
  private Child shell;

  @Test
  void everyCommandDoesWhatThePageSays() throws IOException {
    List<MatchResult> steps = STEP.matcher(page()).results().toList();
    assertThat(steps).filteredOn(step -> step.group(3) != null).hasSizeGreaterThan(5);

    shell = openShell();
    try {
      steps.forEach(step -> follow(step.group(1), step.group(2), step.group(3)));
      // The shell outlives its servers, so it ends only if the last step has stopped them.
      type("wait; exit 0");
      shell.succeed();
    } finally {
      shell.kill();
    }
  }

  private String page() throws IOException {
    String page = Files.readString(Path.of("docs", "tutorial.md"));
    page = page.substring(page.indexOf("## 2. "));
    for (String port : List.of("6050", "5050", "5000")) {
      page = page.replace("127.0.0.1:" + port, "127.0.0.1:" + Child.freePort());
    }
    return page.replace("http://127.0.0.1:8080", keycloak.url())
        .replace("acme", "tutorial-" + UUID.randomUUID());
  }

  private Child openShell() throws IOException {
    String path = Path.of("scripts").toAbsolutePath() + ":" + unpackAdminTool();
    return terminal
        .with("PATH", path + ":" + System.getenv("PATH"))
        .with("REDDB_PROGRAM", engine)
        .with("KC_OPTS", QuickJvm.OPTIONS + " -Duser.home=" + home)
        .with("KC_CLI_PASSWORD", Keycloak.ADMIN_PASSWORD)
        .with("REDWIRE_ADMIN_PASSWORD", Keycloak.ADMIN_PASSWORD)
        .with("REDWIRE_MANAGEMENT", "127.0.0.1:" + managementPort)
        .program("env", "--chdir", home, "bash");
  }

  /** Returns the folder of {@code kcadm.sh}. */
  private Path unpackAdminTool() throws IOException {
    Path bin = home.resolve("bin");
    Path archive = Path.of("target/dist/keycloak-quarkus-dist-" + Distribution.NEWEST + ".zip");
    try (FileSystem zip = FileSystems.newFileSystem(archive)) {
      Path packed = zip.getPath("keycloak-" + Distribution.NEWEST, "bin");
      try (Stream<Path> files = Files.walk(packed)) {
        for (Path file : files.toList()) {
          Files.copy(file, bin.resolve(packed.relativize(file).toString()));
        }
      }
    }
    bin.resolve("kcadm.sh").toFile().setExecutable(true);
    return bin;
  }

  private void follow(String prose, String commands, String shown) {
    if (commands.contains("create realms")) {
      keycloak.whileAlone(() -> check(prose, commands, shown));
    } else if (shown != null && commands.matches("(?s)(redwire connect|grep) .*")) {
      // A reader is slower than the second in which a change reaches the gateway.
      await()
          .atMost(Duration.ofSeconds(60))
          .pollInSameThread()
          .untilAsserted(() -> check(prose, commands, shown));
    } else {
      check(prose, commands, shown);
    }
    if (commands.contains("redwire gateway")) {
      String ready = "http://127.0.0.1:" + managementPort + "/health/ready";
      await()
          .atMost(Duration.ofMinutes(2))
          .ignoreExceptions()
          .until(() -> Http.get(ready).status() == 200);
    }
  }

  private void check(String prose, String commands, String shown) {
    boolean failed = Unchecked.get(() -> run(prose, commands));
    String printed = Unchecked.get(() -> Files.readString(home.resolve("printed")));

    boolean refusal = shown != null && shown.matches("(?ms).*^(redwire:|broken) .*");
    assertThat(failed).as("whether this fails:%n%s%s", commands, printed).isEqualTo(refusal);
    if (shown != null) {
      String inOrder =
          Stream.of(shown.split("[…\n]"))
              .map(Pattern::quote)
              .collect(Collectors.joining(".*", "(?s)", ""));
      assertThat(printed).as(commands).containsPattern(inOrder);
    }
  }

  /** Returns whether any of the commands failed. */
  private boolean run(String prose, String commands) throws IOException {
    for (String file : List.of("url", "failed", "done")) {
      Files.deleteIfExists(home.resolve(file));
    }
    Files.writeString(home.resolve("step"), "trap ': >failed' ERR\n" + commands);
    type("source ./step </dev/null >printed 2>&1; : >done");
    Matcher person = PERSON.matcher(prose);
    if (person.find()) {
      shell.until(() -> Files.exists(home.resolve("url")) || Files.exists(home.resolve("done")));
      assertThat(home.resolve("url")).as(Files.readString(home.resolve("printed"))).exists();
      browser
          .open(terminal.openedUrl(shell))
          .submit("username", person.group(1), "password", person.group(2));
    }
    shell.until(() -> Files.exists(home.resolve("done")));
    return Files.exists(home.resolve("failed"));
  }

  private void type(String line) throws IOException {
    OutputStream keys = shell.process().getOutputStream();
    keys.write((line + "\n").getBytes(UTF_8));
    keys.flush();
  }
}
