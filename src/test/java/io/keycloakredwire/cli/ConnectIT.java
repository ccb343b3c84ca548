package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code connect} straight to a real engine, whose SCRAM server is not ours. */
class ConnectIT {
  private static final Map<String, String> PASSWORD =
      Map.of("REDWIRE_PASSWORD", "pässword 🔑 0123456789");
  private static RedDb engine;

  @BeforeAll
  static void start() {
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    engine.addAccount("ann", null, PASSWORD.get("REDWIRE_PASSWORD"), "write");
    engine.sql(
        "CREATE TABLE notes (n INTEGER, body TEXT)",
        "INSERT INTO notes (n, body) VALUES (1, 'zoë')");
  }

  @AfterAll
  static void stop() {
    if (engine != null) {
      engine.close();
    }
  }

  @Test
  void printsWhoAndATable(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("pw"), "\uFEFF" + PASSWORD.get("REDWIRE_PASSWORD") + "\r\n");
    Child run =
        Child.redwire(
            Map.of("REDWIRE_PASSWORD_FILE", file.toString()),
            "connect",
            "red://ann@" + engine.address() + "/",
            "--sql",
            "SELECT n, body FROM notes");
    assertThat(run.succeed())
        .isEqualTo(
            """
            Connected as ann (role write, no tenant) by scram-sha-256.
            n  body
            -  ----
            1  zoë
            (1 row)
            """);
  }

  @Test
  void passwordFileMayBeAPipeWithBlankLinesAtItsEnd() throws IOException {
    Child run =
        Child.start(
            Map.of("REDWIRE_PASSWORD_FILE", "/dev/stdin"),
            "sh",
            "-c",
            "cat | scripts/redwire connect \"$0\"",
            "red://ann@" + engine.address());
    run.process()
        .getOutputStream()
        .write((PASSWORD.get("REDWIRE_PASSWORD") + "\n  \n").getBytes(UTF_8));
    assertThat(run.succeed()).startsWith("Connected as ann");
  }

  @Test
  void printsJsonAndCountsWrites() throws IOException {
    engine.sql("CREATE TABLE counted (n INTEGER)");
    assertThat(asRoot("INSERT INTO counted (n) VALUES (7), (8)").get("affected").asInt())
        .isEqualTo(2);
    assertThat(asRoot("SELECT n FROM counted ORDER BY n").get("rows").toString())
        .isEqualTo("[{\"n\":7},{\"n\":8}]");
  }

  private static JsonNode asRoot(String sql) throws IOException {
    Map<String, String> token = Map.of("REDWIRE_TOKEN", engine.rootToken());
    return Http.JSON.readTree(
        Child.redwire(token, "connect", "red://" + engine.address(), "--json", "--sql", sql)
            .succeed());
  }

  @Test
  void refusalAndFailedQueryExitOne() {
    Child refused =
        Child.redwire(
            Map.of("REDWIRE_PASSWORD", "wrong"), "connect", "red://ann@" + engine.address());
    assertThat(refused.exitCode()).isOne();
    assertThat(refused.err()).contains("refused the connection");
    Child failed =
        Child.redwire(
            Map.of("REDWIRE_TOKEN", engine.rootToken()),
            "connect",
            "red://" + engine.address(),
            "--sql",
            "SELEC");
    assertThat(failed.exitCode()).isOne();
    assertThat(failed.err()).contains("The query failed");
  }

  @Test
  void passwordInTheUrlWorksWithAWarningAndIsNotRepeated() {
    String password =
        URLEncoder.encode(PASSWORD.get("REDWIRE_PASSWORD"), UTF_8).replace("+", "%20");
    String url = "red://ann:" + password + "@" + engine.address();
    Child run =
        Child.redwire(Map.of(), "connect", url, "--sql", "SELECT 1; SELECT body FROM notes;");
    assertThat(run.succeed()).contains("zoë");
    assertThat(run.output()).contains("REDWIRE_URL").doesNotContain("0123456789");
    Child twice = Child.redwire(Map.of(), "connect", url, url, "red://db?token=0123456789");
    assertThat(twice.exitCode()).isEqualTo(2);
    assertThat(twice.output()).doesNotContain("0123456789");
  }
}
