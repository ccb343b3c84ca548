package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.QuickJvm;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A whole site is backed up and lost. Keycloak comes back from its dump, and each test restores the
 * other files onto an empty folder, all of them or all but one.
 */
@Tag("own-servers")
@Tag("slow")
class BackupIT {
  private static final Path SITE = Child.folder("site");
  private static final Path BACKUP = Child.folder("backup").resolve("site.tar");
  private static final int PORT = Child.freePort();
  private static final int WIRE = Child.freePort();
  private static final String HTTP = "http://127.0.0.1:" + Child.freePort();
  private static final String MANAGEMENT = "127.0.0.1:" + Child.freePort();
  private static final String NOTES = "SELECT CURRENT_USER() AS u, body FROM notes";
  private static final Deque<Child> RUNNING = new ArrayDeque<>();

  private static Postgres postgres;
  private static Distribution keycloak;
  private static TestRealm realm;
  private static TestUser alice;
  private static TestUser carol;
  private static String bobsKey;

  @BeforeAll
  static void useASiteBackItUpAndRestoreKeycloak() throws IOException {
    RedDb.program("red");
    postgres = Postgres.start();
    int port = Child.freePort();
    keycloak = postgres.serve(new Distribution(Distribution.NEWEST, port), "keycloak");
    realm = TestRealm.create(keycloak.start());
    realm.listTables("read", Map.of("select", "notes", "insert", "notes"));
    alice = realm.addUser("alice", "write");
    carol = realm.addUser("carol", "write");
    bobsKey = realm.addUser("bob", "read").newKey(Map.of()).get("key").asText();
    Map<String, String> addresses =
        Map.of(
            "REDWIRE_LISTEN", "127.0.0.1:" + PORT,
            "REDWIRE_ENGINE", "127.0.0.1:" + WIRE,
            "REDWIRE_ENGINE_HTTP", HTTP);
    Child.redwire(addresses, "init", SITE, "--realm-url", realm.url()).succeed();
    Files.writeString(SITE.resolve("gateway.secret"), realm.gatewaySecret());
    start();
    asRoot("CREATE TABLE notes (body TEXT)", "CREATE TABLE salaries (amount INTEGER)");
    Wire.to(PORT).scram(alice).accepted().rows("INSERT INTO notes (body) VALUES ('milk')");
    Wire.to(PORT).scram(carol).accepted().close();
    assertServesAsBefore();

    stop();
    Child.start(Map.of(), "tar", "-cf", BACKUP, "-C", SITE, ".").succeed();
    Path dump = BACKUP.resolveSibling("keycloak.dump");
    postgres.run("pg_dump", "--format=custom", "--file=" + dump, "keycloak");
    keycloak.child().kill();
    postgres.sql("DROP DATABASE keycloak WITH (FORCE)");

    keycloak = postgres.serve(new Distribution(Distribution.NEWEST, port), "restored");
    postgres.run("pg_restore", "--dbname=restored", dump);
    realm = new TestRealm(keycloak.start(), realm.name());
  }

  @AfterEach
  void stopTheSite() {
    stop();
  }

  @AfterAll
  static void stopKeycloak() {
    stop();
    if (keycloak != null) {
      keycloak.close();
    }
    if (postgres != null) {
      postgres.close();
    }
  }

  @Test
  void wholeBackupServesTheSameUsersTheSameTables() throws IOException {
    restoreWithout();
    Map<Path, String> accounts = accountFiles();
    start();

    assertServesAsBefore();
    assertThat(accountFiles()).as("the readers' keys").isNotEmpty().isEqualTo(accounts);
  }

  @Test
  void withoutTheStateFolderReadersGetNewKeys() throws IOException {
    restoreWithout("state");
    start();

    assertServesAsBefore();
    assertThat(accountFiles()).isNotEmpty();
  }

  @Test
  void withoutTheShadowSecretEachUserIsRefusedUntilTheirAccountIsAdopted() throws IOException {
    restoreWithout("shadow.secret", "state");
    Files.writeString(SITE.resolve("shadow.secret"), TestGateway.SHADOW_SECRET);
    startEngine();
    Child refusing = redwire("gateway");
    assertThat(refusing.exitCode()).isNotZero();
    assertThat(refusing.err()).contains("--allow-unchecked shadow-secret");

    Child gateway = startGateway("--allow-unchecked", "shadow-secret");
    assertThat(Wire.to(PORT).scram(alice).isAccepted()).isFalse();
    gateway.until(() -> gateway.out().contains("foreign_account"));
    redwire("shadow", "adopt", "--tenant", realm.name(), "--subject", alice.id(), "alice")
        .succeed();
    gateway.close();
    startGateway();

    assertThat(Wire.to(PORT).scram(alice).accepted().rows(NOTES)).containsExactly("alice milk");
    assertThat(Wire.to(PORT).bearer(bobsKey).isAccepted()).isFalse();
  }

  @Test
  void withoutTheVaultCertificateTheEngineDoesNotStartButItsRowsCanBeRead() {
    restoreWithout("data/certificate");
    Child engine = launchEngine();
    assertThat(engine.exitCode(Duration.ofSeconds(30))).isNotZero();
    assertThat(engine.output()).contains("no vault credential");
    Path copy = Child.folder("rescue").resolve("data");
    Child.start(Map.of(), "cp", "-a", SITE.resolve("data"), copy).succeed();
    Path file = copy.resolve("db.rdb");
    Child rescue =
        Child.start(Map.of(), RedDb.program("red"), "query", "--path", file, "SELECT * FROM notes");
    assertThat(rescue.succeed()).contains("milk");

    Child.start(Map.of(), "tar", "-xf", BACKUP, "-C", SITE, "./data/certificate").succeed();
    start();
    assertServesAsBefore();
  }

  @Test
  void withoutTheEnginesDataAccountsAndRightsComeBackFromTheRealm() throws IOException {
    restoreWithout("data");
    start();
    asRoot("CREATE TABLE notes (body TEXT)", "CREATE TABLE salaries (amount INTEGER)");
    Wire.to(PORT).scram(alice).accepted().rows("INSERT INTO notes (body) VALUES ('milk')");

    assertServesAsBefore();
  }

  @Test
  void newEngineTokenServesButWithoutTheAdminsPasswordPoliciesStayAsTheyAre() throws IOException {
    restoreWithout("engine.token", "engine.password");
    Files.writeString(SITE.resolve("engine.token"), RedDb.ADMIN_TOKEN);
    Files.writeString(SITE.resolve("engine.password"), RedDb.ROOT_PASSWORD);
    startEngine();
    Object admin = Map.of("username", "root2", "password", RedDb.ROOT_PASSWORD, "role", "admin");
    Http.call("POST", HTTP + "/v1/_admin/users", RedDb.ADMIN_TOKEN, admin).ok();
    Child managing = redwire("gateway", "--engine-admin", "root2");
    managing.until(() -> managing.err().contains("must be allowed to manage policies")).close();
    Path settings = SITE.resolve("gateway.env");
    Files.writeString(
        settings, Files.readString(settings).replace("POLICIES=true", "POLICIES=false"));
    startGateway();

    assertServesAsBefore();
  }

  @Test
  void userWhoIsMadeAgainInTheRealmIsRefusedUntilRelinked() {
    restoreWithout();
    Child gateway = start();
    realm.admin("DELETE", carol.path(), null).ok();
    TestUser again = realm.addUser("carol", "write");
    assertThat(Wire.to(PORT).scram(again).isAccepted()).isFalse();
    gateway.until(() -> gateway.out().contains("foreign_account"));

    redwire("shadow", "relink", "carol").succeed();
    gateway.until(() -> Wire.to(PORT).scram(again).isAccepted());
    assertThat(Wire.to(PORT).scram(again).rows(NOTES)).containsExactly("carol milk");
  }

  private static void assertServesAsBefore() {
    try (Wire writer = Wire.to(PORT).scram(alice).accepted();
        Wire reader = Wire.to(PORT).bearer(bobsKey).accepted()) {
      assertThat(writer.rows(NOTES)).containsExactly("alice milk");
      assertThat(reader.rows(NOTES)).containsExactly("bob milk");
      assertThat(reader.who()).isEqualTo("bob " + realm.name() + " read");
      assertThat(writer.sql("SELECT * FROM salaries").text()).contains("denied");
    }
  }

  private static void restoreWithout(String... lost) {
    Unchecked.run(() -> Files.move(SITE, Child.folder("lost").resolve("site")));
    Unchecked.run(() -> Files.createDirectory(SITE));
    List<Object> tar = new ArrayList<>(List.of("tar", "-xf", BACKUP, "-C", SITE));
    Stream.of(lost).forEach(path -> tar.add("--exclude=./" + path));
    Child.start(Map.of(), tar.toArray()).succeed();
    assertThat(lost).noneMatch(path -> Files.exists(SITE.resolve(path)));
  }

  /** Each write gives a file other bytes, since it has a new nonce. */
  private static Map<Path, String> accountFiles() throws IOException {
    try (Stream<Path> files = Files.list(SITE.resolve("state/accounts"))) {
      return files.collect(
          Collectors.toMap(
              file -> file,
              file -> Unchecked.get(() -> Files.readString(file, StandardCharsets.ISO_8859_1))));
    }
  }

  private static void asRoot(String... statements) throws IOException {
    String password = Files.readString(SITE.resolve("engine.password")).strip();
    try (Wire root = Wire.to(WIRE).scram("root", password).accepted()) {
      Stream.of(statements).forEach(root::rows);
    }
  }

  private static Child start() {
    startEngine();
    return startGateway();
  }

  private static Child launchEngine() {
    Map<String, String> program = Map.of("REDDB_PROGRAM", RedDb.program("red").toString());
    RUNNING.push(Child.start(program, SITE.resolve("start-engine")));
    return RUNNING.peek();
  }

  private static void startEngine() {
    launchEngine().until(() -> Http.get(HTTP + "/health/ready").status() == 200);
  }

  private static Child startGateway(String... options) {
    return redwire(Stream.concat(Stream.of("gateway"), Stream.of(options)).toArray(String[]::new))
        .until(() -> Http.get("http://" + MANAGEMENT + "/health/ready").status() == 200);
  }

  private static Child redwire(String... arguments) {
    List<Object> command = new ArrayList<>(List.of("scripts/redwire"));
    command.addAll(List.of(arguments));
    command.addAll(List.of("--env-file", SITE.resolve("gateway.env")));
    Map<String, String> environment =
        Map.of(
            "JAVA_OPTS",
            QuickJvm.OPTIONS,
            "REDWIRE_MANAGEMENT",
            MANAGEMENT,
            "REDWIRE_REALM_TIMEOUT",
            "9s",
            "REDWIRE_DRAIN_TIMEOUT",
            "0s",
            "REDWIRE_ADMIN_PASSWORD",
            Keycloak.ADMIN_PASSWORD);
    RUNNING.push(Child.start(environment, command.toArray()));
    return RUNNING.peek();
  }

  private static void stop() {
    while (!RUNNING.isEmpty()) {
      RUNNING.pop().close();
    }
  }
}
