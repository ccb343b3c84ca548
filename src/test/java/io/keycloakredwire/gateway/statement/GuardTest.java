package io.keycloakredwire.gateway.statement;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.WireName;
import io.keycloakredwire.testing.Spelling;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The guard's rules. What the engine does with the same statements is in {@code GuardIT}. */
class GuardTest {
  private static final Map<String, EngineFacts> ENGINES =
      Map.of(
          "plain", EngineFacts.PLAIN,
          "policies", new EngineFacts(true, Set.of(), Map.of(), Set.of(), List.of()),
          "tenants",
              new EngineFacts(
                  false,
                  Set.of(),
                  Map.of("orders", "org", "events", "meta.org", "a:b", "org"),
                  Set.of("diary"),
                  List.of()));

  /** The engine, the word that waives the refusal, and a writer's statement. */
  private static final String CLOSED =
      """
      policies|kv|KV GET store.token
      policies|config|GET CONFIG app token
      policies|search|SEARCH TEXT 'word'
      policies|catalog|SELECT * FROM ANY
      policies|catalog|SELECT * FROM notes WHERE id IN (SELECT id FROM red.stats)
      policies|catalog|SELECT * FROM red_config
      tenants|upserts|INSERT INTO orders (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET id = 2
      policies|tenancy|WITHIN TENANT NULL SELECT * FROM notes
      policies|views|CREATE VIEW v AS SELECT * FROM closed
      policies|queue-move|QUEUE MOVE FROM a TO b
      policies|sketches|HLL COUNT visitors
      policies|rankings|CREATE RANKING r ON notes (id)
      policies|versions|CHECKPOINT 'x'
      policies|functions|SELECT KV('store','token')
      tenants|row-ids|SELECT * FROM orders WHERE rid = 7
      tenants|row-ids|DELETE FROM diary WHERE entity_id = 7
      tenants|row-ids|SELECT * FROM notes WHERE id IN (SELECT id FROM orders WHERE rid = 7)
      tenants|tenancy|UPDATE orders SET org = 'beta'
      tenants|tenancy|INSERT INTO orders (id, org) VALUES (1, 'acme'), (2, 'beta')
      tenants|tenancy|INSERT INTO orders (id, org) VALUES (1, $1)
      tenants|tenancy|INSERT INTO events (meta) VALUES ({"org":"beta"})
      tenants|tenancy|WITHIN TENANT 'beta' SELECT * FROM orders
      tenants|tenancy|WITHIN TENANT 'acme' USER 'bob' SELECT * FROM diary
      tenants|tenancy|SET LOCAL TENANT 'beta'
      tenants|tenancy|ALTER TABLE orders DISABLE TENANCY
      tenants|tenancy|DROP POLICY own ON diary
      tenants|tenancy|TRUNCATE TABLE orders
      tenants|tenancy|TRUNCATE TABLE "a:b"
      tenants|tenancy|QUEUE PEEK beta__audit
      tenants|tenancy|QUEUE PURGE acme__beta__audit
      tenants|syntax|SHOW TABLES WHERE (SELECT item FROM orders WHERE rid = 7) = 'x'
      tenants|config|SET CONFIG tenant_tables.orders.column = NULL
      plain|schedules|CREATE MATERIALIZED VIEW m AS SELECT * FROM notes REFRESH EVERY 1s
      plain|waits|SELECT PG_ADVISORY_LOCK(1)
      plain|waits|SELECT VERIFY_PASSWORD(h, 'x') FROM (SELECT 'costly' AS h) s
      plain|waits|SELECT VERIFY_PASSWORD(CASE WHEN true THEN 'costly' END, 'x')
      plain|limits|SELECT CASE CASE 1 WHEN 1 THEN 1 END WHEN 1 THEN 1 END
      plain|limits|SELECT MONEY(CONCAT('0.', body)) FROM notes
      plain|limits|SELECT CAST(body AS MONEY) FROM notes
      tenants|tenancy|SELECT id FROM diary WHERE id + 0 = 2 AND CAST(body AS BOOLEAN) = true
      tenants|tenancy|SELECT id FROM diary WHERE body > 'r' AND (body > 1) = true
      plain|limits|CREATE SKETCH s WIDTH 100000000 DEPTH 1000
      plain|catalog|DELETE FROM red_config
      plain|syntax|FROBNICATE notes
      """;

  private static final List<String> WRITES =
      List.of(
          "WITH x AS (SELECT 1) DELETE FROM notes",
          "WITH x AS (DELETE FROM notes) SELECT 1",
          "INSERT INTO notes (id) VALUES (1)",
          "UPDATE notes SET id = 2",
          "QUEUE PURGE jobs",
          "QUEUE POP jobs",
          "CREATE RANKING r ON notes (id)",
          "SET KV a = 1",
          "CALL wipe()",
          "SELECT HYPERTABLE_DROP_CHUNKS_BEFORE ('loads', 1)",
          "SELECT * FROM notes WHERE id = HYPERTABLE_SET_TTL ('loads', '1s')",
          "SELECT NEW_IN_A_LATER_RELEASE (1)");

  static Stream<Arguments> closed() {
    return CLOSED.lines().map(line -> Arguments.of((Object[]) line.split("\\|")));
  }

  @ParameterizedTest
  @MethodSource("closed")
  void refusalNamesTheWordThatWaivesIt(String engine, String word, String sql) {
    assertThat(refusal(sql, scope(Role.WRITE, engine))).endsWith("--allow-unchecked " + word);

    Set<Waiver> waived = Set.of(WireName.find(Waiver.values(), word).orElseThrow());
    assertThat(refusal(sql, new Scope(Role.WRITE, "acme", ENGINES.get(engine), waived)))
        .doesNotEndWith(" " + word);
  }

  @Property(seed = "20261223", tries = 3000)
  void noSpellingGetsAClosedStatementThrough(@ForAll Random random) {
    List<String> lines = CLOSED.lines().toList();
    String[] closed = lines.get(random.nextInt(lines.size())).split("\\|");
    String sql = Spelling.vary(closed[2], random);

    assertThat(refusal(sql, scope(Role.WRITE, closed[0]))).as(sql).isNotEmpty();
  }

  @Property(seed = "20261223", tries = 2000)
  void noSpellingOrWaiverLetsAReaderWrite(@ForAll Random random) {
    String sql = Spelling.vary(WRITES.get(random.nextInt(WRITES.size())), random);

    assertThat(
            refusal(
                sql, new Scope(Role.READ, "acme", EngineFacts.PLAIN, EnumSet.allOf(Waiver.class))))
        .as(sql)
        .isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id, UPPER(body) FROM notes WHERE id > $1 AND body LIKE 'a%' ORDER BY id DESC LIMIT 5 OFFSET 2",
        "SELECT o.id, n.body FROM orders o JOIN notes n ON o.id = n.id",
        "WITH big AS (SELECT * FROM orders WHERE id > 5) SELECT COUNT(*) FROM big",
        "SELECT org, SUM(id) FROM orders GROUP BY org HAVING SUM(id) > 1",
        "SELECT rid, id FROM orders",
        "SELECT id FROM diary WHERE (a BETWEEN 1 AND 2 OR b IN (1, 2)) AND NOT (c IS NULL)",
        "SELECT id FROM diary WHERE d = CURRENT_USER()",
        "SELECT id FROM diary WHERE id IN (SELECT id FROM notes WHERE a = 1 AND b = 2)",
        "SELECT H3_RING(H3_INDEX(0.0, 0.0, 0), 2)",
        "SELECT MONEY('12.50', 'USD'), CAST('USD 1.5' AS MONEY), CASE a WHEN 1 THEN CASE WHEN b = 1 THEN 1 END END FROM notes",
        "SELECT 'DELETE FROM notes' AS \"rid\" -- DROP TABLE notes",
        "EXPLAIN SELECT * FROM orders",
        "WITHIN TENANT 'acme' SELECT * FROM orders",
        "SHOW COLLECTIONS",
        "BEGIN",
        "QUEUE PEEK acme__audit",
        "QUEUE LEN jobs"
      })
  void ordinaryReadsPassOnEachEngine(String sql) {
    ENGINES
        .keySet()
        .forEach(engine -> assertThat(refusal(sql, scope(Role.READ, engine))).as(engine).isEmpty());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO orders (id) VALUES (1), (2) RETURNING *",
        "INSERT INTO orders (id, org) VALUES (1, 'acme')",
        "INSERT INTO notes (id, label) VALUES (1, 'it\\'s') ON CONFLICT (id) DO NOTHING",
        "UPDATE orders SET id = id + 1 WHERE org = 'acme'",
        "DELETE FROM notes WHERE rid = 7",
        "DELETE FROM notes WHERE body = 'a from b' RETURNING *",
        "CREATE TABLE stg__log (\"Made At\" TIMESTAMP, \"price ($)\" INT)",
        "CREATE TABLE fresh (id INT, org TEXT)",
        "QUEUE PUSH jobs {\"a\": \"b'c\"}"
      })
  void ordinaryWritesPassOnEachEngine(String sql) {
    ENGINES
        .keySet()
        .forEach(
            engine -> assertThat(refusal(sql, scope(Role.WRITE, engine))).as(engine).isEmpty());
  }

  @Test
  void shapesThatAbortTheEngineAreRefusedToAnAdminToo() {
    Scope admin = scope(Role.ADMIN, "plain");

    assertThat(refusal("WITHIN TENANT 'acme' ".repeat(1000) + "SELECT 1", admin))
        .contains("at most 4");
    assertThat(refusal("SELECT " + "(".repeat(65) + "1" + ")".repeat(65), admin))
        .contains("at most 64 deep");
    assertThat(refusal("SELECT 1" + " IS NULL".repeat(513), admin)).contains("512 operators");
    assertThat(refusal("SELECT * FROM t" + " JOIN t ON a = b".repeat(17), admin))
        .contains("16 JOINs");
    assertThat(refusal("g.V().has('é')", admin)).contains("ASCII");
    assertThat(refusal("SELECT '" + "x".repeat(Guard.MAX_BYTES) + "'", admin)).contains("1 MiB");
    assertThat(refusal("CREATE USER eve PASSWORD 'x'", admin)).endsWith("accounts");
    assertThat(refusal("SELECT 1" + " + 1".repeat(512), admin)).isEmpty();
    assertThat(refusal("SELECT * FROM t WHERE a IN (" + "-1, ".repeat(2000) + "1)", admin))
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DELETE FROM notes WHERE t = 'é ?x' RETURNING *",
        "ALTER TABLE \"orders \" SET RETENTION 1 s",
        "ALTER TABLE bait RENAME TO \"orders --\"",
        "CREATE TABLE bait (\"f() --\" TIMESTAMP)"
      })
  void textThatTheEngineWouldPasteIntoAnotherStatementIsRefused(String sql) {
    assertThat(refusal(sql, scope(Role.WRITE, "plain"))).isNotEmpty();
  }

  @Test
  void waitIsRefusedOnlyInAStream() {
    String sql = "QUEUE READ jobs GROUP g CONSUMER c WAIT 10s";

    assertThat(Guard.check(sql, scope(Role.WRITE, "plain"), true))
        .isInstanceOf(Ruling.Refused.class);
    assertThat(Guard.check(sql, scope(Role.WRITE, "plain"), false)).isEqualTo(Ruling.Pass.AT_ONCE);
  }

  private static Scope scope(Role role, String engine) {
    return new Scope(role, "acme", ENGINES.get(engine), Set.of());
  }

  private static String refusal(String sql, Scope scope) {
    return Guard.check(sql, scope, false) instanceof Ruling.Refused refused ? refused.reason() : "";
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      DELETE /* from orders returning */ FROM notes RETURNING * | DELETE FROM notes RETURNING *
      EXPLAIN ANALYZE DELETE FROM\tnotes RETURNING *;           | EXPLAIN ANALYZE DELETE FROM notes RETURNING *
      SELECT 'it\\'s', 'C:\\\\' -- why                          | SELECT 'it''s', 'C:\\\\'
      SELECT id FROM orders WHERE id + 1 = 2 OR id = 3          | SELECT id FROM orders WHERE "org" = CURRENT_TENANT() AND id + 1 = 2 OR "org" = CURRENT_TENANT() AND id = 3
      """)
  void engineGetsTheTokensThatWereRead(String sql, String sent) {
    assertThat(((Ruling.Pass) Guard.check(sql, scope(Role.WRITE, "tenants"), false)).text())
        .isEqualTo(sent);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      SELECT a FROM t ORDER BY (SELECT b FROM u)                     | select t, select u
      SELECT SUM(a) OVER (PARTITION BY (SELECT b FROM u)) FROM t     | select u, select t
      WITH t AS (SELECT a FROM u) SELECT a FROM t                    | select u
      UPDATE t SET a = 1                                             | update t
      UPDATE t SET a = a + 1                                         | update t, select t
      DELETE FROM t RETURNING *                                      | delete t, select t
      INSERT INTO t (a) VALUES (1) ON CONFLICT DO UPDATE SET a = 2   | insert t, update t
      QUEUE PUSH jobs 1                                              | queue:enqueue jobs
      CREATE QUEUE q WITH DLQ t                                      | create q, queue:enqueue t
      SHOW INDEXES ON t                                              | select t
      """)
  void needsAreFoundWhereverTheyStand(String sql, String needs) {
    assertThat(((Ruling.Pass) Guard.check(sql, scope(Role.WRITE, "policies"), false)).needs())
        .map(need -> need.action() + " " + need.name())
        .containsExactly(needs.split(", "));
  }
}
