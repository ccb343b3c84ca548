package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.io.OutputStream;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The proxy, scripts, the prompt and workloads, with a real Keycloak, gateway and engine. */
class ClientsIT {
  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway gateway;
  private static WorkloadIssuer cluster;
  private static TestUser alice;
  private static final Terminal ALICE = new Terminal();

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    gateway = new TestGateway(realm).before(engine).start();
    realm.set("gateway.url=" + gateway.url());
    // The engine remembers for a minute which tables a user sees.
    engine.sql("CREATE TABLE typed (n INTEGER)", "CREATE QUEUE jobs", "QUEUE GROUP CREATE jobs g");
    engine.sql("CREATE TABLE cut (n INTEGER)");
    cluster = new WorkloadIssuer(realm, "kubernetes");
    alice = realm.addUser("alice", "write");
    ALICE.logIn(alice);
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable started : Arrays.asList(cluster, gateway, engine)) {
      if (started != null) {
        started.close();
      }
    }
  }

  private static Child type(Child child, String text) {
    Unchecked.run(() -> child.process().getOutputStream().write(text.getBytes(UTF_8)));
    Unchecked.run(() -> child.process().getOutputStream().flush());
    return child;
  }

  private static List<String> rows(String sql) {
    try (Wire wire = gateway.connect().bearer(alice.token()).accepted()) {
      return wire.rows(sql);
    }
  }

  private static int portOf(Child proxy) {
    proxy.until(() -> proxy.out().endsWith("\n"));
    return Integer.parseInt(
        proxy.out().replaceFirst("(?s)Listening on red://127.0.0.1:(\\d+).*", "$1"));
  }

  /** Who a client without a credential is, or why it is refused. */
  private static String through(int port) {
    try (Wire wire = Wire.to(port).anonymous()) {
      return wire.isAccepted() ? wire.who() : wire.refusal();
    }
  }

  @Test
  void scriptRunsAtTheRealmsGatewayUntilItsFirstError() {

    Child run =
        type(
            ALICE.redwire("connect", "--format", "csv"),
            """
            CREATE TABLE loaded (n INTEGER, body TEXT); -- What's loaded?
            INSERT
              INTO loaded (n, body) VALUES (1, 'a; "b"');
            SELECT n, body FROM loaded;

            SELECT n FROM missing;
            INSERT INTO loaded (n) VALUES (2);
            """);
    assertThat(Terminal.failure(run)).contains("redwire: Standard input, line 6: ");
    assertThat(run.out()).isEqualTo("n,body\n1,\"a; \"\"b\"\"\"\n");
    assertThat(rows("SELECT n FROM loaded")).containsExactly("1");
  }

  @Test
  void scriptsFirstLineIsNotTakenForAPassword() {
    String url = gateway.url().replace("://", "://alice@");
    Child script =
        type(
            new Terminal().program("setsid", "-w", "scripts/redwire", "connect", url),
            "SELECT 7 AS n;\n");
    assertThat(script.exitCode()).isEqualTo(2);
    assertThat(script.err()).contains("set REDWIRE_PASSWORD");
    Child both =
        type(
            new Terminal().redwire("connect", url, "--format=jsonl"),
            alice.password() + "\nSELECT 7 AS n;\n");
    assertThat(both.succeed()).isEqualTo("{\"n\":7}\n");
  }

  @Test
  void connectionStringWithAKeyRunsAFile() throws IOException {
    String key = alice.newKey(Map.of("name", "report")).get("key").asText();
    Terminal shell = new Terminal().with("REDWIRE_URL", gateway.url() + "?token=" + key);
    Path file =
        Files.writeString(shell.home().resolve("q.sql"), "\uFEFFSELECT CURRENT_USER() AS u;\r\n");
    assertThat(shell.redwire("connect", "--file", file, "--format", "json").succeed())
        .isEqualTo("[{\"u\":\"alice\"}]\n");
  }

  @Test
  void promptCancelsReconnectsAndNeverRunsTheRestOfALostTransaction() throws IOException {
    try (Typist person = new Typist(ALICE)) {
      person.sees("acme/alice> ");
      person.types("SELECT\r  6 * 7 AS n;\r").sees("42", "Time: ", "alice> ");
      person.types("\\dt\r").sees("typed", "alice> ");
      person.types("SELECT 'hunter2' AS password_hint;\r").sees("(1 row)", "alice> ");

      person
          .types("SELECT 'now' AS n; QUEUE READ jobs GROUP g CONSUMER c COUNT 1 WAIT 20s;\r")
          .sees("Time: ");
      person.types("\u0003").sees("Cancelled", "alice> ");
      person.types("BEGIN; INSERT INTO typed (n) VALUES (1);\r").sees("1 row affected", "alice*> ");
      // A new group ends her connections.
      alice.grant("moved");
      await().until(() -> gateway.metric("redwire_connections_open") == 0);
      person.types("INSERT INTO typed (n) VALUES (2);\r").sees("did not run", "alice!> ");
      person.types("ROLLBACK;\r").sees("Connected again", "alice> ");
      person.types("INSERT INTO typed (n) VALUES (3);\r").sees("1 row affected", "alice> ");
      person.leaves();
    }
    assertThat(rows("SELECT n FROM typed")).containsExactly("3");
    Path history = ALICE.loginFile().resolveSibling("default.v1.history");
    assertThat(history).content().contains("6 * 7").doesNotContain("hunter2");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(history)))
        .isEqualTo("rw-------");
  }

  /** The engine lets no statement wait inside a transaction, so the network makes one slow. */
  @Test
  void ctrlCInsideATransactionLosesItAndRunsNoneOfTheRest() throws IOException {
    try (StallingLink link = new StallingLink(gateway.port(), "'slow'");
        Typist person =
            new Typist(
                new Terminal()
                    .with("REDWIRE_URL", "red://alice@127.0.0.1:" + link.port())
                    .with("REDWIRE_PASSWORD", alice.password()))) {
      person.sees("alice> ").types("BEGIN; INSERT INTO cut (n) VALUES (1);\r");
      person.sees("1 row affected", "alice*> ");
      person.types("SELECT 'slow' AS n; INSERT INTO cut (n) VALUES (2);\r");
      await().until(link::hasStalled);

      person.types("\u0003").sees("Cancelled by closing the connection", "alice!> ");
      person.types("INSERT INTO cut (n) VALUES (3);\r").sees("did not run", "alice!> ");
      person.types("COMMIT;\r").sees("did not run", "alice!> ");
      person.types("ROLLBACK;\r").sees("Connected again", "alice> ");
      person.types("INSERT INTO cut (n) VALUES (4);\r").sees("1 row affected", "alice> ");
      person.leaves();
    }
    assertThat(rows("SELECT n FROM cut")).containsExactly("4");
  }

  @Test
  void proxyFollowsAPersonsLoginThroughExpiryAndItsEndButNotToAnotherUser() throws IOException {
    TestUser bob = realm.addUser("bob", "write");
    Terminal shell = new Terminal();
    shell.logIn(bob);
    try (Child proxy = shell.redwire("proxy", "--listen", "127.0.0.1:0")) {
      int port = portOf(proxy);
      try (Wire open = Wire.to(port).anonymous().accepted()) {
        String large = "x".repeat(300_000);
        assertThat(open.rows("SELECT '" + large + "' AS x")).containsExactly(large);
        String before = Files.readString(shell.loginFile());
        shell.age();
        assertThat(through(port)).isEqualTo("bob acme write");
        assertThat(shell.loginFile())
            .content()
            .doesNotContain(
                before.lines().filter(line -> line.startsWith("access_token")).toList());

        realm.admin("POST", bob.path() + "/logout", null).ok();
        assertThat(open.ending()).isNotEmpty();
      }
      // The renewed token has a grant of its own, which may end a moment later.
      await()
          .untilAsserted(
              () ->
                  assertThat(through(port)).contains("The login has ended", "Run `redwire login`"));
      assertThat(through(port)).contains("The login has ended");
      assertThat(proxy.err()).containsOnlyOnce("The login has ended");

      Files.copy(ALICE.loginFile(), shell.loginFile(), StandardCopyOption.REPLACE_EXISTING);
      assertThat(through(port)).contains("another user");
      shell.logIn(bob);
      assertThat(through(port)).isEqualTo("bob acme write");
      assertThat(proxy.output()).doesNotContain("eyJ");
    }
  }

  @Test
  void proxyRunsTheRustDriverAndEndsWithItsCommand() {
    Child run =
        ALICE.redwire(
            "proxy",
            gateway.url(),
            "--",
            "sh",
            "-c",
            "\"$0\" \"$REDDB_URL\" -c 'SELECT CURRENT_USER()' && exit 7",
            RedDb.program("red_client"));
    assertThat(run.exitCode()).as(run::output).isEqualTo(7);
    assertThat(run.out()).contains("alice").doesNotContain("Listening");
  }

  @Test
  void proxyOnASocketServesItsCommandUntilThatHasEnded(@TempDir Path folder) throws Exception {
    Path socket = folder.resolve("db.sock");
    try (Child proxy =
        ALICE.redwire(
            "proxy",
            "--socket",
            socket,
            "--",
            "sh",
            "-c",
            "trap 'echo bye; read a; exit 3' TERM; echo $REDDB_URL; read a")) {
      proxy.until(() -> proxy.out().contains(socket.toString()));
      proxy.process().toHandle().destroy();
      proxy.until(() -> proxy.out().contains("bye"));
      try (SocketChannel client = SocketChannel.open(UnixDomainSocketAddress.of(socket))) {
        OutputStream out = Channels.newOutputStream(client);
        out.write(Frame.preamble());
        out.write(
            Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.ANONYMOUS).payload()).encode());
        out.write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "").encode());
        out.write(Frame.query(3, "SELECT 6 * 7 AS answer").encode());
        client.shutdownOutput();
        assertThat(new String(Channels.newInputStream(client).readAllBytes(), UTF_8))
            .contains("\"alice\"", "\"answer\":42");
      }
      assertThat(proxy.exitCode()).isEqualTo(3);
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void workloadLogsInAndRenewsWithWhatTheFileHoldsThen() {
    cluster.addWorkload("etl", "read");
    Terminal pod = new Terminal();
    Path file = cluster.write(pod.home().resolve("token"), "etl", realm.url(), 600);
    assertThat(
            pod.redwire(
                    "login",
                    "--realm-url",
                    realm.url(),
                    "--client-credentials",
                    "--assertion-file",
                    file)
                .succeed())
        .contains("as service-account-etl (role read");
    assertThat(pod.loginFile())
        .content()
        .contains("client_id=etl")
        .doesNotContain(Unchecked.get(() -> Files.readString(file)));
    pod.age();
    cluster.write(file, "etl", "https://kubernetes.test", 600);
    assertThat(pod.failure("token"))
        .contains("audience 'https://kubernetes.test'")
        .doesNotContain("eyJ");
    cluster.write(file, "etl", realm.url(), 600);
    assertThat(TestRealm.outcome(realm.bearer(pod.token()))).isEqualTo("ok");
  }

  @Test
  void proxyOfAWorkloadStoresNothingAndOutlivesItsTokens() {
    cluster.addWorkload("sidecar", "write");
    realm.update(
        realm.clientPath("sidecar"), Map.of("attributes", Map.of("access.token.lifespan", "4")));
    Terminal pod = new Terminal();
    Path file = cluster.write(pod.home().resolve("token"), "sidecar", realm.url(), 600);
    try (Child proxy =
        pod.redwire(
            "proxy",
            "--listen=0",
            "--realm-url",
            realm.url(),
            "--client-credentials",
            "--assertion-file",
            file)) {
      int port = portOf(proxy);
      try (Wire open = Wire.to(port).anonymous().accepted()) {
        cluster.write(file, "sidecar", realm.url(), -60);
        await().untilAsserted(() -> assertThat(through(port)).contains("refused the assertion"));
        cluster.write(file, "sidecar", realm.url(), 600);
        assertThat(through(port))
            .isEqualTo(open.who())
            .isEqualTo("service-account-sidecar acme write");
      }
    }
    assertThat(pod.home().resolve(".config")).doesNotExist();
  }

  @Test
  void libraryPresentsAnotherIssuersTokenAfreshEachTime(@TempDir Path folder) throws IOException {
    try (WorkloadIssuer other = new WorkloadIssuer(realm, "oidc")) {
      other.addWorkload("ci", "read");
      Path file = other.write(folder.resolve("token"), "ci", realm.url(), 60);
      OAuthClient client = Realm.discover(new WebClient(), realm.url()).clientByAssertion(file);
      Secret token = TokenSupplier.forService(client, LoginOptions.DEFAULT).get();
      assertThat(TestRealm.outcome(realm.bearer(token.reveal()))).isEqualTo("ok");
      assertThatThrownBy(() -> client.clientCredentials(LoginOptions.DEFAULT))
          .hasMessageContaining("Token reuse");
      other.write(file, "ci", realm.url(), 60);
      Tokens next = client.clientCredentials(LoginOptions.DEFAULT);
      other.write(file, "ci", realm.url(), 60);
      client.revoke(next);
      assertThat(TestRealm.outcome(realm.bearer(next.accessToken().reveal()))).isNotEqualTo("ok");
      other.write(file, "etl", realm.url(), 60);
      assertThatThrownBy(() -> client.clientCredentials(LoginOptions.DEFAULT))
          .isInstanceOf(RefusedException.class)
          .hasMessageContaining(WorkloadIssuer.subject("etl"));
      Files.writeString(file, "some.other.secret");
      assertThatThrownBy(() -> client.clientCredentials(LoginOptions.DEFAULT))
          .hasMessageContaining("one signed JWT")
          .hasMessageNotContaining("some.other");
    }
  }
}
