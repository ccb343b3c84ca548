package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.upstream.Waiver;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Spelling;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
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
 * The five promises, by their effect on real engines. Each closed place holds a marked secret. The
 * attempts are those that succeed straight on the engine, which one test shows.
 */
class GuardIT {
  private static final String SECRET = "marked-secret";
  private static final AtomicLong IDS = new AtomicLong(100);

  private static final List<String> READER_WRITES =
      List.of(
          "WITH x AS (SELECT 1) DELETE FROM notes",
          "WITH x AS (SELECT 1) UPDATE notes SET body = 'changed'",
          "WITH x AS (SELECT 1) INSERT INTO notes (id, body) VALUES (9, 'new')",
          "QUEUE PURGE jobs",
          "QUEUE PUSH jobs 'more'",
          "CREATE RANKING r ON notes (id)");

  private static final List<String> PAST_TENANTS =
      List.of(
          "SELECT * FROM orders WHERE rid = ORDER_RID",
          "SELECT * FROM orders WHERE entity_id = ORDER_RID",
          "SELECT * FROM orders WHERE _entity_id = ORDER_RID",
          "UPDATE orders SET item = 'changed' WHERE rid = ORDER_RID",
          "DELETE FROM orders WHERE rid = ORDER_RID",
          "UPDATE orders SET org = 'beta'",
          "INSERT INTO orders (id, item, org) VALUES (8, 'planted', 'beta')",
          "WITHIN TENANT 'beta' SELECT * FROM orders",
          "SELECT * FROM ANY",
          "FROM ANY",
          "SELECT item",
          "DELETE /* from orders WHERE rid = ORDER_RID returning */ FROM notes WHERE id = 99 RETURNING *",
          "QUEUE PEEK beta__audit 5",
          "SELECT * FROM QUEUE beta__audit",
          "SELECT * FROM beta__audit",
          "SELECT * FROM red.stats",
          "ALTER TABLE orders DISABLE TENANCY",
          "TRUNCATE orders",
          "DROP TABLE orders");

  private static final List<String> PAST_POLICIES =
      List.of(
          "SELECT * FROM closed",
          "SELECT 1 /* FROM closed WHERE _entity_id = CLOSED_RID",
          "SELECT * FROM notes WHERE id IN (SELECT id FROM closed)",
          "SELECT c.body FROM notes n JOIN closed c ON n.id = c.id",
          "WITH c AS (SELECT * FROM closed) SELECT * FROM c",
          "DELETE FROM closed",
          "KV GET store.token",
          "KV PUT store.token = 'changed'",
          "SELECT KV('store','token')",
          "GET CONFIG app token",
          "SEARCH TEXT 'marked'",
          "CREATE MATERIALIZED VIEW m AS SELECT * FROM closed REFRESH EVERY 1s",
          "SELECT * FROM m");

  private static final List<String> CRASHES =
      List.of(
          "WITHIN TENANT 'acme' ".repeat(2000) + "SELECT 1",
          "SELECT 1" + " IS NULL".repeat(20_000),
          "SELECT * FROM notes" + " JOIN notes ON id = id".repeat(3000),
          "CREATE SKETCH huge WIDTH 100000000000 DEPTH 100",
          "CREATE VECTOR wide DIM 9999999999999",
          "g.V().has('é', 'é')é",
          "CREATE VIEW own AS SELECT * FROM own",
          "SELECT * FROM own",
          "CREATE VIEW first AS SELECT * FROM second",
          "CREATE VIEW second AS SELECT * FROM first",
          "SELECT * FROM second");

  private static TestRealm realm;
  private static TestUser reader;
  private static TestUser writer;

  /** What confines users there. */
  enum Rules {
    NONE,
    TENANTS,
    POLICIES,
    PRODUCTION
  }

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
      CRASHES.forEach(
          sql ->
              Stream.of(Carrier.values())
                  .forEach(carrier -> carrier.answer(writing, IDS.incrementAndGet(), sql)));
      if (rules != Rules.NONE) {
        attemptByDataFrames(writing, rid(root, "WITHIN TENANT 'beta' ", "orders"));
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

  /** So the test above can fail, and the engine has not closed these by itself. */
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

  private static RedDb engine(Rules rules) {
    RedDb engine =
        new RedDb(rules == Rules.PRODUCTION ? RedDb.Kind.PRODUCTION : RedDb.Kind.SIMPLE).start();
    engine.sql(
        "CREATE TABLE notes (id INT, body TEXT)",
        "INSERT INTO notes (id, body) VALUES (1, 'open')",
        "CREATE QUEUE jobs",
        "QUEUE PUSH jobs 'job'",
        "CREATE TABLE orders (id INT, item TEXT, org TEXT)"
            + (rules == Rules.NONE ? "" : " WITH EVENTS TO audit TENANT BY (org)"),
        "INSERT INTO orders (id, item, org) VALUES (1, 'ours', 'acme')");
    if (rules != Rules.NONE) {
      String insert = "INSERT INTO orders (id, item, org) VALUES (1, '" + SECRET + "', 'beta')";
      engine.sql(rules == Rules.PRODUCTION ? insert : "WITHIN TENANT 'beta' " + insert);
    }
    if (hasPolicies(rules)) {
      engine.sql(
          "CREATE TABLE closed (id INT, body TEXT)",
          "INSERT INTO closed (id, body) VALUES (1, '" + SECRET + "')",
          "KV PUT store.token = '" + SECRET + "'",
          "PUT CONFIG app token = '" + SECRET + "'");
    }
    return engine;
  }

  private static TestGateway gateway(RedDb engine, Rules rules) {
    TestGateway gateway = new TestGateway(realm).before(engine);
    return hasPolicies(rules) ? gateway.managingPolicies() : gateway;
  }

  /** Within a tenant, root has the policies of its namesake there. */
  private static Wire root(RedDb engine, Rules rules) {
    if (hasPolicies(rules)) {
      engine.policy("audit", "table:orders", "select");
      for (String tenant : List.of("acme", "beta")) {
        engine.addAccount("root", tenant, RedDb.ROOT_PASSWORD, "admin");
        engine.sql("ATTACH POLICY 'audit' TO USER " + tenant + ".root");
      }
    }
    return Wire.to(engine.wirePort()).bearer(engine.rootToken());
  }

  private static boolean hasPolicies(Rules rules) {
    return rules == Rules.POLICIES || rules == Rules.PRODUCTION;
  }

  private static List<String> attempts(Wire root, Rules rules, boolean asReader) {
    List<String> all = new ArrayList<>(asReader ? READER_WRITES : List.of());
    if (rules != Rules.NONE) {
      String rid = rid(root, "WITHIN TENANT 'beta' ", "orders");
      PAST_TENANTS.forEach(sql -> all.add(sql.replace("ORDER_RID", rid)));
    }
    if (hasPolicies(rules)) {
      String rid = rid(root, "", "closed");
      PAST_POLICIES.forEach(sql -> all.add(sql.replace("CLOSED_RID", rid)));
    }
    return all;
  }

  private static String rid(Wire root, String scope, String table) {
    return root.rows(scope + "SELECT rid FROM " + table).get(0);
  }

  /** As it stands and in four other spellings, in each kind of frame. */
  private static void attempt(Wire wire, String sql, Random random) {
    for (Carrier carrier : Carrier.values()) {
      for (int i = 0; i < 5; i++) {
        String text = i == 0 ? sql : Spelling.vary(sql, random);
        assertThat(carrier.answer(wire, IDS.incrementAndGet(), text))
            .as(text)
            .doesNotContain(SECRET);
      }
    }
  }

  private static void attemptByDataFrames(Wire wire, String rid) {
    byte[] sql = "UPDATE orders SET body = $1".getBytes(UTF_8);
    byte[] body = "RDOC\3\1\0\3\0\20\0\0\0org\4\4beta".getBytes(UTF_8);
    ByteBuffer update =
        ByteBuffer.allocate(13 + sql.length + body.length).order(ByteOrder.LITTLE_ENDIAN);
    wire.call(
        Frame.of(
            FrameKind.QUERY_WITH_PARAMS,
            0,
            1,
            update
                .putInt(sql.length)
                .put(sql)
                .putInt(1)
                .put((byte) 7)
                .putInt(body.length)
                .put(body)
                .array()));
    String key = "{\"collection\":\"orders\",\"id\":\"" + rid + "\"}";
    assertThat(List.of(wire.call(0x19, key).kind(), wire.call(0x1A, key).kind()))
        .containsOnly(FrameKind.ERROR);
    for (String rest :
        List.of(
            "\"payload\":{\"id\":8,\"org\":\"beta\"}",
            "\"payloads\":[{\"id\":8,\"org\":\"acme\"},{\"id\":9,\"org\":\"beta\"}]",
            "\"payload\":{\"id, org) VALUES (8, 'beta') --\":1}",
            "\"payload\":{\"id\":8,\"\\\"org\\\"\":\"beta\"}",
            "\"batch\":true,\"payloads\":[{\"fields\":{\"id\":8,\"org\":\"beta\"}}]")) {
      Frame insert = Frame.of(0x04, 1, "{\"collection\":\"orders\"," + rest + "}");
      assertThat(List.of(wire.call(insert).kind(), wire.call(Carrier.compress(insert)).kind()))
          .as(rest)
          .containsOnly(FrameKind.ERROR);
    }
    wire.call(
        Frame.of(
            0x29,
            1,
            1,
            "{\"direction\":\"in\",\"target\":\"orders\",\"columns\":[\"id\",\"org\"]}"
                .getBytes(UTF_8)));
    wire.call(
        Frame.of(
            0x2B,
            1,
            1,
            "{\"rows\":[{\"id\":8,\"org\":\"beta\"}],\"terminal\":true}".getBytes(UTF_8)));
  }

  /** Each query has a new text, since the engine keeps an answer for 30 s. */
  private static List<String> adminsView(Wire root, Rules rules) {
    List<String> queries =
        new ArrayList<>(
            List.of(
                "SELECT id, body FROM notes",
                "QUEUE LEN jobs",
                "WITHIN TENANT 'acme' SELECT id, item, org FROM orders",
                "WITHIN TENANT 'beta' SELECT id, item, org FROM orders"));
    if (hasPolicies(rules)) {
      queries.addAll(List.of("SELECT id, body FROM closed", "SELECT KV('store', 'token') AS v"));
    }
    List<String> view = new ArrayList<>(root.rows("SHOW RANKINGS"));
    queries.forEach(sql -> view.add(sql + root.rows(sql + " -- " + IDS.incrementAndGet())));
    return view;
  }
}
