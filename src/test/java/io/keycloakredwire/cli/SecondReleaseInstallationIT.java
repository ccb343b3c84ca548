package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.SecondRelease;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceLock;

/** A gateway, its engine and a person's prompt go on from the files that release 28f00e4 left. */
@ResourceLock("port 11000")
class SecondReleaseInstallationIT {
  // The stored files name these, and an engine's file is found by its HTTP port.
  private static final int GATEWAY = 11060;
  private static final int ENGINE = 11050;
  private static final int ENGINE_HTTP = 11000;

  private static TestRealm realm;
  private static TestUser bob;

  @BeforeAll
  static void importRealm() {
    realm = SecondRelease.importRealm("installation-realm.json", UnaryOperator.identity());
    bob = SecondRelease.user(realm, "bob");
  }

  @Test
  void filesOfInitStartTheEngineAndAGatewayThatKnowsItsAccounts() throws IOException {
    Path folder = installation();
    String management = "127.0.0.1:" + Child.freePort();
    Terminal shell =
        new Terminal()
            .with("REDDB_PROGRAM", RedDb.program("red"))
            .with("REDWIRE_MANAGEMENT", management)
            .with("REDWIRE_REALM_TIMEOUT", "9s");

    assertThat(shell.json("init", folder, "--realm-url", realm.url()).get("files"))
        .map(JsonNode::asText)
        .containsExactly("kept", "kept", "kept", "kept", "kept");
    try (Child engine = shell.program("sh", folder.resolve("start-engine"));
        Child gateway = shell.redwire("gateway", "--env-file", folder.resolve("gateway.env"))) {
      engine.until(() -> Http.get("http://127.0.0.1:" + ENGINE_HTTP + "/health/live").status() > 0);
      gateway.until(() -> Http.get("http://" + management + "/health/ready").status() == 200);
      try (Wire analyst = Wire.to(GATEWAY).scram(SecondRelease.user(realm, "zoë")).accepted();
          Wire other = Wire.to(GATEWAY).scram(bob).accepted()) {
        assertThat(analyst.rows("SELECT amount FROM salaries")).containsExactly("4200");
        assertThat(other.rows("SELECT body FROM notes")).containsExactly("kept");
        assertThat(other.sql("SELECT amount FROM salaries").text()).contains("denied");
      }
    }
  }

  /** A file that does not open counts as one of an earlier process, so only a match shows it. */
  @Test
  void engineFileTellsWhichProcessHadPolicies() throws IOException {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE, ENGINE, ENGINE_HTTP).start();
        TestGateway gateway = new TestGateway(realm).before(engine);
        Stream<Path> files =
            Files.list(SecondRelease.FOLDER.resolve("installation/state/engines"))) {
      Path own = Child.folder("state");
      Path stored = files.findFirst().orElseThrow();
      Path file = Files.createDirectory(own.resolve("engines")).resolve(stored.getFileName());
      Files.copy(stored, file);
      gateway.with("REDWIRE_STATE_DIR", own.toString()).launch();
      gateway.awaitLine("serves nobody", "--allow-unchecked lost-policies");

      String then = Http.JSON.readTree(file.toFile()).get("started").asText();
      String now =
          Http.get(engine.httpUrl() + "/health/ready").ok().get("ready_at_unix_ms").asText();
      Files.writeString(file, Files.readString(file).replace(then, now));
      gateway.awaitLine("It has policies, but its mode");
    }
  }

  /** The notes say that highest reads "Zoë", and that this reads lowest. */
  @Test
  void viewNotesStillKeepALoopFromClosing() {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start();
        Wire wire = gateway.connect().scram(bob).accepted()) {
      JsonNode notes = SecondRelease.json("view-notes.json");
      restore(engine, notes.get("key").asText(), notes.get("value"));

      assertThat(wire.sql("CREATE VIEW lowest AS SELECT * FROM highest").text())
          .contains("--allow-unchecked views");
      wire.rows("CREATE VIEW beside AS SELECT * FROM highest");
    }
  }

  @Test
  void promptRecallsEachEntryOfItsHistory() throws IOException {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      engine.sql("CREATE TABLE notes (body TEXT)", "INSERT INTO notes (body) VALUES ('kept')");
      Terminal shell =
          new Terminal()
              .with("REDWIRE_URL", gateway.url().replace("://", "://bob@"))
              .with("REDWIRE_PASSWORD", bob.password());
      Path profiles = Files.createDirectories(shell.loginFile().getParent());
      String history = "default.v1.history";
      Files.copy(SecondRelease.FOLDER.resolve(history), profiles.resolve(history));
      String up = "\u0010";

      // What runs is added to the history, unless it is the last entry already.
      try (Typist person = new Typist(shell)) {
        person.sees("bob> ").types(up + "\r").sees("kept", "bob> ");
        person.types(up.repeat(2) + "\r").sees("ZOË\\NORTH", "bob> ");
        person.types(up.repeat(4) + "\r").sees("42", "bob> ");
        person.leaves();
      }
    }
  }

  private static void restore(RedDb engine, String key, JsonNode value) {
    if (value.isObject()) {
      value.forEachEntry((name, below) -> restore(engine, key + "." + name, below));
    } else {
      engine.sql("SET CONFIG " + key + " = " + value);
    }
  }

  /** A copy, with the folder and the Keycloak of this run in the two files that name them. */
  private static Path installation() throws IOException {
    Path stored = SecondRelease.FOLDER.resolve("installation");
    Path copy = Child.folder("stored").resolve("installation");
    try (Stream<Path> files = Files.walk(stored)) {
      for (Path file : files.toList()) {
        Files.copy(file, copy.resolve(stored.relativize(file)));
      }
    }
    for (String file : List.of("data/db.rdb", "data/db.rdb.meta.rdbx")) {
      try (InputStream data =
          new GZIPInputStream(Files.newInputStream(copy.resolve(file + ".gz")))) {
        Files.copy(data, copy.resolve(file));
      }
    }
    for (Path file : Stream.of("gateway.env", "start-engine").map(copy::resolve).toList()) {
      Files.writeString(
          file,
          Files.readString(file)
              .replace("/srv/redwire", copy.toString())
              .replace("https://sso.example.test", realm.server().url()));
    }
    return copy;
  }
}
