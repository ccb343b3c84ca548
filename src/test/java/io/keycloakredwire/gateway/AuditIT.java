package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The audit trail of real gateways before a real engine. */
class AuditIT {
  private static final Path FILE = Child.folder("audit").resolve("audit.log");

  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway masking;
  private static TestGateway literal;
  private static TestUser alice;
  private static String key;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    alice = realm.addUser("alice", "write");
    key = alice.newKey(Map.of("name", "nightly <b>")).get("key").asText();
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    engine.sql(
        "CREATE TABLE notes (body TEXT)",
        "CREATE TABLE logins (password TEXT)",
        "CREATE QUEUE jobs");
    masking = gateway("--audit", "statements").start();
    literal = gateway("--audit", "statements", "--audit-literals", "--audit-file", FILE).start();
  }

  private static TestGateway gateway(Object... options) {
    return new TestGateway(realm).before(engine).options(options);
  }

  @AfterAll
  static void stop() {
    Stream.of(masking, literal, engine)
        .filter(Objects::nonNull)
        .forEach(it -> Unchecked.run(it::close));
  }

  /** Does the work on a connection, and returns that connection's lines once it has ended. */
  private static List<JsonNode> trail(Wire connection, Supplier<String> log, Consumer<Wire> work) {
    int before = log.get().length();
    try (Wire wire = connection) {
      work.accept(wire);
    }
    await().until(() -> log.get().substring(before).matches("(?s).*\"ended\".*\n"));
    return log.get()
        .substring(before)
        .lines()
        .map(line -> Unchecked.get(() -> Http.JSON.readTree(line)))
        .toList();
  }

  private static List<JsonNode> masked(Consumer<Wire> work) {
    return trail(
        masking.connect(), masking.child()::out, wire -> work.accept(wire.bearer(key).accepted()));
  }

  private static List<JsonNode> withLiterals(Consumer<Wire> work) {
    return trail(
        literal.connect(),
        () -> Files.exists(FILE) ? Unchecked.get(() -> Files.readString(FILE)) : "",
        wire -> work.accept(wire.bearer(key).accepted()));
  }

  private static List<String> statements(List<JsonNode> lines) {
    return lines.stream()
        .filter(line -> line.path("event").asText().equals("statement"))
        .map(
            line ->
                (line.get("outcome").asText()
                        + " "
                        + line.get("text").asText()
                        + " "
                        + line.path("parameters"))
                    .strip())
        .toList();
  }

  static Frame withText(String sql, String value) {
    byte[] start = Frame.query(1, sql).payload();
    byte[] text = value.getBytes(UTF_8);
    ByteBuffer payload =
        ByteBuffer.allocate(start.length + 5 + text.length).order(ByteOrder.LITTLE_ENDIAN);
    payload.put(start, 0, start.length - 4).putInt(1).put((byte) 4).putInt(text.length).put(text);
    return Frame.of(FrameKind.QUERY_WITH_PARAMS, 0, 1, payload.array());
  }

  private static Frame onStream(int kind, String json) {
    return Frame.of(kind, 3, 1, json.replace('\'', '"').getBytes(UTF_8));
  }

  @Test
  void eachLineSaysWhoRanItWithWhichKey() {
    List<JsonNode> lines =
        masked(
            wire -> {
              wire.rows("INSERT INTO notes (body) VALUES ('private')");
              wire.sql("SELECT body FROM nowhere WHERE body = 'private'");
              wire.sql("GRANT SELECT ON notes TO bob");
            });

    assertThat(lines)
        .extracting(line -> line.path("event").asText())
        .containsExactly("", "statement", "statement", "refused", "statement", "ended");
    assertThat(statements(lines))
        .containsExactly(
            "ok INSERT INTO notes (body) VALUES (?)",
            "error SELECT body FROM nowhere WHERE body = ?",
            "refused GRANT SELECT ON notes TO bob");
    assertThat(lines)
        .allSatisfy(
            line -> {
              assertThat(line.get("connection")).isEqualTo(lines.get(0).get("connection"));
              assertThat(line.get("user").asText()).isEqualTo("alice");
              assertThat(line.get("credential").asText()).isEqualTo("nightly <b>");
              assertThat(line.has("client_name")).isTrue();
              assertThat(line.toString()).doesNotContain("private", key);
            });
    assertThat(lines.get(1).get("duration_ms").asDouble()).isPositive();
    assertThat(lines.get(3).get("reason").asText()).contains("needs the role admin");
    assertThat(lines.get(5).toString())
        .contains("\"cause\":\"client_closed\"", "\"requests\":3,\"refusals\":1");
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void eachFrameThatCarriesAStatementHasItsOutcome(Carrier carrier) {
    List<JsonNode> lines =
        masked(
            wire -> {
              carrier.answer(wire, 1, "SELECT body FROM notes WHERE body = 'a'");
              carrier.answer(wire, 2, "SELECT body FROM nowhere");
            });

    assertThat(statements(lines))
        .containsExactly(
            "ok SELECT body FROM notes WHERE body = ?", "error SELECT body FROM nowhere");
  }

  private static void sendData(Wire wire) {
    wire.call(withText("INSERT INTO notes (body) VALUES ($1)", "one"));
    wire.call(0x04, "{\"collection\":\"notes\",\"payload\":{\"body\":\"two\"}}");
    wire.call(0x19, "{\"collection\":\"notes\",\"id\":\"7\"}");
    wire.call(onStream(0x29, "{'direction':'in','target':'notes','columns':['body']}"));
    wire.write(onStream(0x2B, "{'seq':0,'rows':[{'body':'three'}]}").encode());
    wire.call(onStream(0x2B, "{'seq':1,'rows':[],'terminal':true}"));
    wire.call(onStream(0x2B, "{'seq':2,'rows':[]}"));
    wire.call(onStream(0x2E, "{'queue':'jobs','consumer':'c','wait_ms':1}"));
    assertThat(wire.answersPing()).isTrue();
  }

  @Test
  void dataFramesAreStatementsToo() {
    String insert = "INSERT INTO notes (body) VALUES (?)";
    assertThat(statements(masked(AuditIT::sendData)))
        .containsExactly(
            "ok " + insert,
            "ok " + insert,
            "ok SELECT * FROM notes WHERE rid = ?",
            "ok " + insert,
            "ok " + insert,
            "ok " + insert,
            "error " + insert,
            "ok QUEUE READ jobs WAIT ?");
    assertThat(statements(withLiterals(AuditIT::sendData)))
        .contains(
            "ok INSERT INTO notes (body) VALUES ($1) [\"one\"]",
            "ok " + insert + " [{\"body\":\"two\"}]",
            "ok SELECT * FROM notes WHERE rid = ? [\"7\"]",
            "ok " + insert + " [{\"body\":\"three\"}]");
  }

  @Test
  void literalsAreKeptInARotatedFileButNoPasswordIs() throws IOException {
    withLiterals(wire -> wire.rows("SELECT 1"));
    Files.move(FILE, FILE.resolveSibling("audit.log.1"));
    List<JsonNode> lines =
        withLiterals(
            wire -> {
              wire.rows("SELECT 'kept'");
              wire.sql("CREATE USER bob PASSWORD 'hunter2'");
              wire.rows("INSERT INTO notes (body) VALUES (PASSWORD('hunter2'))");
              wire.call(withText("INSERT INTO logins (password) VALUES ($1)", "hunter2"));
              wire.call(withText("SELECT $1", key));
              wire.call(0x04, "{\"collection\":\"logins\",\"payload\":{\"password\":\"hunter2\"}}");
            });

    assertThat(statements(lines))
        .hasSize(6)
        .startsWith("ok SELECT 'kept'", "refused CREATE USER bob PASSWORD ?");
    assertThat(lines.toString() + literal.child().err()).doesNotContain("hunter2", key);
    assertThat(literal.child().out()).isEmpty();
  }

  @Test
  void connectionsLevelNamesWhyAccessEndedAndHasNoStatement() {
    TestUser bob = realm.addUser("bob", "read");
    try (TestGateway gateway = gateway("--audit", "connections").start()) {
      List<JsonNode> lines =
          trail(
              gateway.connect(),
              gateway.child()::out,
              wire -> {
                wire.bearer(bob.token()).accepted().rows("SELECT 1");
                wire.sql("DELETE FROM notes");
                bob.revoke("read");
                wire.ending();
              });

      assertThat(lines)
          .extracting(line -> line.path("event").asText())
          .containsExactly("", "refused", "ended");
      assertThat(lines.get(2).get("cause").asText()).isEqualTo("no_role");
      assertThat(lines.get(2).get("credential").asText()).isEqualTo(TestRealm.APP);
    }
  }

  @Test
  void readerThatStallsStopsTheClientAndLaterGetsEveryLine() throws Exception {
    Path pipe = FILE.resolveSibling("pipe");
    Child.start(Map.of(), "mkfifo", pipe).succeed();
    int count = 80;
    Frame large = Frame.query(1, "SELECT 1 /* " + "x".repeat(100_000) + " */");
    AtomicInteger answered = new AtomicInteger();
    // Open for writing too, so that neither side waits for the other to open it.
    try (RandomAccessFile unread = new RandomAccessFile(pipe.toFile(), "rw");
        TestGateway gateway =
            gateway("--audit", "statements", "--audit-literals", "--audit-file", pipe).start();
        Wire wire = gateway.connect().bearer(key).accepted()) {
      CompletableFuture<Void> client =
          CompletableFuture.runAsync(
              () ->
                  IntStream.range(0, count)
                      .forEach(
                          n ->
                              answered.addAndGet(
                                  wire.call(large).kind() == FrameKind.RESULT ? 1 : 0)),
              work -> new Thread(work).start());
      await().until(() -> gateway.metric("redwire_audit_waiting") >= 42);
      await().during(Duration.ofMillis(300)).until(() -> answered.get() < 45);

      BufferedReader reader =
          new BufferedReader(new InputStreamReader(new FileInputStream(unread.getFD()), UTF_8));
      assertThat(reader.lines().filter(line -> line.contains("\"statement\"")).limit(count).count())
          .isEqualTo(count);
      client.join();
      assertThat(answered).hasValue(count);
      assertThat(gateway.metric("redwire_audit_dropped_total")).isZero();
    }
  }

  @Test
  void dashboardAndAlertsNameOnlyMetricsThatExist() throws IOException {
    TestUser carol = realm.addUser("carol", "read");
    trail(
        masking.connect(),
        masking.child()::out,
        wire -> {
          wire.scram(carol).accepted();
          carol.revoke("read");
          wire.ending();
        });
    List<String> scraped =
        (masking.management("/metrics").body()
                + Http.get(realm.server().managementUrl() + "/metrics").body())
            .lines()
            .filter(line -> !line.startsWith("#"))
            .toList();

    assertThat(Monitoring.queries())
        .hasSizeGreaterThan(20)
        .allSatisfy(query -> Monitoring.assertNamesExist(query, scraped));
  }
}
