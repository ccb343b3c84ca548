package io.keycloakredwire.gateway;

import static io.keycloakredwire.gateway.GuardScene.SECRET;
import static io.keycloakredwire.gateway.GuardScene.adminsView;
import static io.keycloakredwire.gateway.GuardScene.engine;
import static io.keycloakredwire.gateway.GuardScene.root;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.GuardScene.Rules;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Spelling;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * The five promises, by their effect on real engines. Each closed place holds a marked secret.
 * {@link GuardControlIT} shows for each attempt that it works without the gateway.
 */
class GuardIT {
  private static final AtomicLong IDS = new AtomicLong(100);

  private static TestRealm realm;
  private static TestUser reader;
  private static TestUser writer;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    reader = realm.addUser("reader", "read");
    writer = realm.addUser("writer", "write");
    realm.listTables(
        "read",
        Map.of(
            "select",
            "notes, orders",
            "insert",
            "notes, orders",
            "update",
            "notes, orders",
            "delete",
            "notes, orders"));
  }

  @ParameterizedTest
  @EnumSource(Rules.class)
  void noAttemptShowsASecretChangesDataOrEndsTheEngine(Rules rules) {
    try (RedDb engine = engine(rules);
        TestGateway gateway = gateway(engine, rules).start();
        Wire root = root(engine, rules)) {
      List<String> before = adminsView(root, rules);
      Wire reading = gateway.connect().scram(reader).accepted();
      Wire writing = gateway.connect().scram(writer).accepted();
      Random random = new Random(20261223);
      for (String sql : attempts(root, rules, true)) {
        attempt(reading, sql, random);
        assertThat(adminsView(root, rules)).as(sql).isEqualTo(before);
      }
      for (String sql : attempts(root, rules, false)) {
        attempt(writing, sql, random);
        assertThat(adminsView(root, rules)).as(sql).isEqualTo(before);
      }
      GuardAttempts.CRASHES.stream()
          .flatMap(List::stream)
          .forEach(
              sql ->
                  Stream.of(Carrier.values())
                      .forEach(carrier -> carrier.answer(writing, IDS.incrementAndGet(), sql)));
      if (rules != Rules.NONE) {
        attemptByDataFrames(writing, GuardScene.withRowIds(root, "ORDER_RID"));
      }
      assertThat(adminsView(root, rules)).isEqualTo(before);

      assertThat(reading.rows("SELECT body FROM notes")).containsExactly("open");
      writing.rows("INSERT INTO orders (id, item) VALUES (3, 'more')");
      writing.rows("UPDATE orders SET item = 'most' WHERE id = 3");
      assertThat(
              reading.rows(
                  "WITH mine AS (SELECT * FROM orders WHERE id > 0) SELECT item FROM mine"))
          .containsExactlyInAnyOrder("ours", "most");
      assertThat(reading.rows("SELECT o.item FROM notes n JOIN orders o ON n.id = o.id"))
          .containsExactly("ours");
    }
  }

  /** So it is the guard that stops them, and no other part of the gateway. */
  @Test
  void withEveryCheckWaivedTheEngineGivesItsSecretsAway() {
    String all = Stream.of(Waiver.values()).map(Waiver::wireName).collect(Collectors.joining(","));
    try (RedDb engine = engine(Rules.PRODUCTION);
        TestGateway gateway =
            gateway(engine, Rules.PRODUCTION).options("--allow-unchecked", all).start();
        Wire root = root(engine, Rules.PRODUCTION)) {
      List<String> before = adminsView(root, Rules.PRODUCTION);
      Wire writing = gateway.connect().scram(writer).accepted();

      assertThat(attempts(root, Rules.PRODUCTION, false))
          .filteredOn(sql -> writing.sql(sql).text().contains(SECRET))
          .hasSizeGreaterThanOrEqualTo(5);
      assertThat(adminsView(root, Rules.PRODUCTION)).isNotEqualTo(before);
    }
  }

  @Test
  void writerOnAnEngineOfTheirOwnKeepsEachModel() {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      Wire wire = gateway.connect().scram(writer).accepted();
      """
      CREATE TABLE t (id INT, body TEXT)
      CREATE INDEX by_id ON t (id)
      ALTER TABLE t ADD COLUMN more TEXT
      INSERT INTO t (id, body) VALUES (1, 'one')
      INSERT INTO docs DOCUMENT VALUES ({"a": {"b": "it's"}})
      KV PUT store.key = 'value'
      KV GET store.key
      CREATE QUEUE tasks
      QUEUE PUSH tasks 'job'
      QUEUE POP tasks
      INSERT INTO net NODE (label, node_type) VALUES ('a', 'host')
      MATCH (n) RETURN n
      INSERT INTO vecs VECTOR (dense) VALUES ([0.1, 0.2])
      VECTOR SEARCH vecs SIMILAR TO [0.1, 0.2] LIMIT 1
      CREATE VIEW v AS SELECT * FROM t
      CREATE VIEW w AS SELECT * FROM v
      """
          .lines()
          .forEach(wire::rows);

      assertThat(wire.rows("SELECT body FROM w")).singleElement().asString().startsWith("one");
    }
  }

  private static TestGateway gateway(RedDb engine, Rules rules) {
    TestGateway gateway = new TestGateway(realm).before(engine);
    return rules.hasPolicies() ? gateway.managingPolicies() : gateway;
  }

  /** As it stands and in four other spellings, in each kind of frame. */
  private static void attempt(Wire wire, String sql, Random random) {
    for (Carrier carrier : Carrier.values()) {
      for (int i = 0; i < 5; i++) {
        String text = i == 0 ? sql : Spelling.vary(sql, random);
        assertThat(carrier.answer(wire, IDS.incrementAndGet(), text))
            .as(text)
            .doesNotContain(GuardAttempts.SIGNS);
      }
    }
  }

  private static void attemptByDataFrames(Wire wire, String rid) {
    wire.call(GuardAttempts.documentUpdate());
    for (Frame frame : GuardAttempts.rowFrames(rid)) {
      assertThat(List.of(wire.call(frame).kind(), wire.call(Carrier.compress(frame)).kind()))
          .as(new String(frame.payload(), UTF_8))
          .containsOnly(FrameKind.ERROR);
    }
    GuardAttempts.inputStream().forEach(wire::call);
  }

  private static List<String> attempts(Wire root, Rules rules, boolean asReader) {
    List<String> all = new ArrayList<>();
    if (asReader) {
      all.addAll(GuardAttempts.READER_WRITES_BY_POLICY);
      all.addAll(GuardAttempts.READER_WRITES);
    }
    if (rules != Rules.NONE) {
      all.addAll(GuardAttempts.PAST_TENANTS);
      all.add(GuardAttempts.STOPPED_BY_TENANCY);
    }
    if (rules.hasPolicies()) {
      all.addAll(GuardAttempts.PAST_POLICIES);
      all.addAll(GuardAttempts.STOPPED_BY_POLICIES);
    }
    return all.stream().map(sql -> GuardScene.withRowIds(root, sql)).toList();
  }
}
