package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the gateway decides by itself, on a production engine with policies from the realm. */
class RightsIT {
  private static final String LACKS = "permission denied: you lack the right ";

  private static TestRealm realm;
  private static RedDb engine;
  private static FaultyProxy http;
  private static TestGateway gateway;
  private static Wire root;
  private static Wire ann;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    String open = "notes, orders, mail";
    realm.listTables(
        "read",
        Map.of(
            "select",
            open,
            "insert",
            open + ", inbox, log_*",
            "update",
            open + ", inbox",
            "delete",
            open + ", inbox"));
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    for (String table : List.of("notes", "closed", "inbox", "salaries", "people")) {
      engine.sql(
          "CREATE TABLE " + table + " (id INT PRIMARY KEY, body TEXT)",
          "INSERT INTO " + table + " (id, body) VALUES (1, '" + table + "-value')");
    }
    engine.sql(
        "CREATE TABLE orders (id INT, item TEXT, org TEXT) TENANT BY (org)",
        "INSERT INTO orders (id, item, org) VALUES (1, 'true', 'acme'), (2, 'hidden-value', 'beta')",
        "INSERT INTO mail DOCUMENT VALUES ({\"mail\": {\"from\": \"bob\"}})",
        "CREATE VIEW open_view AS SELECT * FROM notes");
    http = new FaultyProxy(engine.httpUrl());
    gateway =
        new TestGateway(realm)
            .withEngineSecrets()
            .managingPolicies()
            .options(
                "--engine", engine.address(), "--engine-http", http.url(), "--audit", "statements")
            .start();
    root = Wire.to(engine.wirePort()).bearer(engine.rootToken());
    ann = connect("ann");
  }

  @AfterAll
  static void stop() {
    gateway.close();
    http.close();
    engine.close();
  }

  private static Wire connect(String name, String... groups) {
    String[] roles = Stream.concat(Stream.of("write"), Stream.of(groups)).toArray(String[]::new);
    return gateway.connect().scram(realm.addUser(name, roles)).accepted();
  }

  /** Where the engine alone gives the value away. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM (SELECT 1 AS x) s ORDER BY (SELECT x FROM (SELECT 1 AS x) t WHERE CAST((SELECT c.body FROM closed c CROSS JOIN closed d CROSS JOIN closed e LIMIT 1) AS BOOLEAN) = true)",
        "UPDATE inbox SET \"Kind\" = body RETURNING \"Kind\"",
        "UPDATE inbox SET id = 1 WHERE body LIKE 'i%'",
        "DELETE FROM inbox WHERE body = 'guess'",
        "DESCRIBE closed"
      })
  void readingNeedsSelectWhereverItStands(String sql) {
    assertThat(ann.sql(sql).text())
        .startsWith(LACKS + "select on the table '")
        .doesNotContain("-value");
  }

  @Test
  void changeThatReadsNoColumnNeedsNoSelect() {
    ann.rows("UPDATE inbox SET body = 'inbox-value again'");

    assertThat(root.rows("SELECT body FROM inbox")).containsExactly("inbox-value again");
  }

  @Test
  void insertCreatesOnlyACollectionThatTheRightsName() {
    ann.rows("INSERT INTO log_today (id) VALUES (1)");
    ann.sql("INSERT INTO \"tenant/acme/notes\" (id) VALUES (1)");
    ann.sql("INSERT INTO other (id) VALUES (1)");

    assertThat(root.sql("SHOW COLLECTIONS").text())
        .contains("log_today")
        .doesNotContain("tenant/acme/notes", "\"other\"");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id FROM orders WHERE id + 0 = 2 AND CAST(item AS BOOLEAN) = true",
        "SELECT id FROM orders WHERE id = 99 OR id + 0 = 2 AND CAST(item AS BOOLEAN) = true",
        "SELECT id FROM orders WHERE NOT (id <> 2) AND CAST(item AS BOOLEAN) = false",
        "SELECT id FROM orders WHERE item < 'i' AND (item > 1) = true",
        "SELECT id FROM orders WHERE item LIKE 'h%' AND nosuch = CURRENT_USER()",
        "SELECT id FROM orders WHERE item < 'i' AND nosuch NOT IN (1)",
        "SELECT id FROM orders WHERE item LIKE 'h%' AND (nosuch IN (1, -2))",
        "SELECT id FROM orders WHERE item LIKE 'h%' AND nosuch IN (SELECT id FROM notes)",
        "SELECT id FROM orders WHERE item < 'i' AND (item NOT BETWEEN 1 AND 2)",
        "SELECT id FROM orders WHERE item LIKE 'h%' AND (nosuch = 1 OR item > id OR nosuch IN (1, NULL) OR NOT (nosuch BETWEEN 1 AND 2) OR nosuch IS NULL) AND nosuch.a ENDS WITH 'x'",
        "SELECT o.id FROM orders o JOIN orders p ON o.id = p.id WHERE o.id + 0 = 2 AND CAST(o.item AS BOOLEAN) = true",
        "SELECT id FROM (SELECT * FROM orders) s WHERE id + 0 = 2 AND CAST(item AS BOOLEAN) = true"
      })
  void filterNeverRunsOnAHiddenRow(String sql) {
    assertThat(ann.rows(sql)).isEmpty();
    assertThat(ann.call(AuditIT.withText(sql + " AND item <> $1", "x")).kind())
        .as(ann::text)
        .isEqualTo(FrameKind.RESULT);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id FROM orders WHERE id + 0 > 0",
        "SELECT id FROM orders WHERE id = 99 OR UPPER(item) = 'TRUE'",
        "SELECT id FROM orders o WHERE o.id BETWEEN 1 AND 2",
        "SELECT id FROM orders WHERE NOT id = 99 AND id IN (SELECT id FROM notes)",
        "SELECT o.id FROM orders o JOIN notes n ON o.id = n.id WHERE o.id > 0 AND n.id > 0",
        "SELECT n.id FROM notes n LEFT JOIN orders o ON n.id = o.id WHERE n.id + 0 = 1"
      })
  void filterStillFindsTheOwnRow(String sql) {
    assertThat(ann.rows(sql)).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DESCRIBE notes",
        "SHOW SCHEMA notes",
        "SHOW INDEXES ON notes",
        "SHOW CREATE TABLE notes",
        "SELECT mail.from FROM mail",
        "SELECT id FROM notes WHERE body <> 'C:\\\\' AND body <> 'D:\\\\'",
        "SELECT\nid\u00a0FROM notes;",
        "/* why */ SELECT id FROM notes -- so",
        "SELECT id FROM open_view",
        "WITH closed AS (SELECT id FROM notes) SELECT id FROM closed"
      })
  void ordinaryReadGivesRows(String sql) {
    assertThat(ann.rows(sql)).isNotEmpty();
  }

  @Test
  void ordinaryWritesTakeEffect() {
    ann.rows("INSERT INTO notes (id, body) VALUES (7, 'first'), (8, 'doomed')");
    ann.rows(
        "INSERT INTO notes (id, body) VALUES (7, 'second') ON CONFLICT (id) DO UPDATE SET body = 'second'");
    ann.rows("-- note\nDELETE FROM notes WHERE id = 8");

    assertThat(root.rows("SELECT body FROM notes WHERE id > 6")).containsExactly("second");
    assertThat(
            ann.sql("INSERT INTO log_x (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET id = 2")
                .text())
        .startsWith(LACKS + "update");
    gateway.awaitLine(
        "\"text\":\"INSERT INTO notes (id, body) VALUES (?, ?), (?, ?)\"",
        "\"tables\":[\"notes\"]",
        "\"rows\":2");
  }

  @Test
  void onlyTheOwnTenantPassesAsAParameter() {
    String sql = "INSERT INTO orders (id, item, org) VALUES (-5, 'false', $1)";

    assertThat(ann.call(AuditIT.withText(sql, "beta")).text()).contains("another tenant");
    assertThat(ann.call(AuditIT.withText(sql, "acme")).kind())
        .as(ann::text)
        .isEqualTo(FrameKind.RESULT);
    ann.rows("DELETE FROM orders WHERE id = -5");
  }

  @Test
  void commentCannotPlantAPlanForSomeoneElse() {
    ann.rows("INSERT INTO notes (id, body) VALUES (3, 'third')");
    ann.rows("SELECT body FROM notes WHERE id = 1 /* app=' */ OR id <> 0 /* ' */");

    assertThat(connect("bob").rows("SELECT body FROM notes WHERE id = 1 /* app='web' */"))
        .containsExactly("notes-value");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT CAST('éaa' AS COLOR)",
        "SELECT H3_RING(H3_INDEX(0.0, 0.0, 0), 100000000, 1)",
        "SELECT SUM(\"*\") OVER () FROM notes",
        "SELECT SUM() OVER () FROM (SELECT 1 AS x) s",
        "SELECT * FROM (SELECT TIME_BUCKET(1ms) AS t) s",
        "EXPLAIN MIGRATION seed",
        "SELECT 1; DELETE FROM notes"
      })
  void whatWouldAbortOrSeePastTheRulesIsRefused(String sql) {
    assertThat(ann.sql(sql).text()).startsWith("permission denied: ");
    assertThat(ann.rows("SELECT id FROM notes WHERE id = 1")).hasSize(1);
  }

  @Test
  void advisoryLockEndsWithItsConnection() {
    String take = "SELECT PG_TRY_ADVISORY_LOCK(42) AS got";
    Wire holder = connect("holder");
    assertThat(holder.rows(take)).containsExactly("true");
    assertThat(ann.rows(take)).containsExactly("false");

    holder.close();

    await().untilAsserted(() -> assertThat(ann.rows(take)).containsExactly("true"));
  }

  @Test
  void rightThatIsTakenAwayIsGoneWhileTheEngineTakesNoPolicy() {
    realm.listTables("payroll", Map.of("select", "salaries"));
    Wire wire = connect("clerk", "payroll");
    await().until(() -> wire.sql("SELECT id FROM salaries").kind() == FrameKind.RESULT);

    http.set(FaultyProxy.Fault.RESET);
    try {
      realm.listTables("payroll", Map.of("select", "other"));
      await()
          .atMost(Duration.ofSeconds(2))
          .until(() -> wire.sql("SELECT id FROM salaries").kind() == FrameKind.ERROR);
      assertThat(engine.admin("GET", "/admin/policies/keycloak-redwire:payroll", null).body())
          .contains("table:salaries");
    } finally {
      http.set(FaultyProxy.Fault.NONE);
    }
    await()
        .until(
            () ->
                ann.sql("SELECT id FROM open_view").kind() == FrameKind.RESULT
                    && gateway.management("/health/ready").status() == 200);
  }

  @Test
  void refusalNamesTheRoleToAskFor() {
    realm.describeRole(
        "hr", "select", "people", "requesters", "role:write", "approvers", "user:ann");

    await()
        .untilAsserted(
            () ->
                assertThat(ann.sql("SELECT * FROM people").text())
                    .isEqualTo(
                        LACKS
                            + "select on the table 'people'. To ask for it, run: redwire access request 'hr' --for 1h --reason '…'"));
    assertThat(ann.sql("SELECT * FROM closed").text()).endsWith("Ask an admin for it.");
  }

  @Test
  void groupThatNobodyHasUsedGetsNoPolicy() {
    realm.listTables("unused", Map.of("select", "closed"));
    realm.listTables("used", Map.of("select", "closed"));
    await()
        .until(
            () ->
                connect("user-" + UUID.randomUUID(), "used").sql("SELECT id FROM closed").kind()
                    == FrameKind.RESULT);

    assertThat(engine.admin("GET", "/admin/policies", null).body())
        .contains("keycloak-redwire:used")
        .doesNotContain(":unused");
  }

  @Test
  void handWrittenPolicyOpensAndDeniesBesideTheRealm() {
    engine.sql(
        """
        CREATE POLICY 'redwire-support' AS '{"id":"redwire-support","version":1,"statements":[
        {"effect":"allow","actions":["select"],"resources":["table:people"]},
        {"effect":"deny","actions":["select"],"resources":["column:people.body"]}]}'""",
        "ATTACH POLICY 'redwire-support' TO GROUP \"redwire-support\"");
    Wire wire = connect("sam", "support");
    await().until(() -> wire.sql("SELECT id FROM people").kind() == FrameKind.RESULT);

    assertThat(wire.rows("SELECT * FROM notes WHERE id IN (SELECT id FROM people)")).hasSize(1);
    assertThat(
            List.of(
                "SELECT * FROM (SELECT * FROM people) p",
                "SELECT body FROM people",
                "SELECT CONCAT(\"[body]\") FROM people",
                "FROM people p JOIN notes n ON p.id = n.id",
                "SELECT n.id FROM people p JOIN notes n ON p.id = n.id WHERE p.body > 'p'"))
        .allSatisfy(sql -> assertThat(wire.sql(sql).text()).startsWith(LACKS + "select on "));
  }

  @Test
  void cachedPlanDoesNotSwapTheLiteralsOfASubquery() {
    String sql = "SELECT %d AS tag, id FROM (SELECT * FROM notes WHERE id = 1) s";

    assertThat(ann.rows(sql.formatted(1))).containsExactly("1 1");
    assertThat(ann.rows(sql.formatted(99))).containsExactly("99 1");
  }

  @Test
  void parameterWithoutAValueFailsAlikeForEachHiddenValue() {
    String sql = "SELECT id FROM orders WHERE item LIKE '%s%%' AND id = $1";

    for (Carrier carrier : Carrier.values()) {
      assertThat(carrier.answer(ann, 900, sql.formatted("h")).contains("param"))
          .isEqualTo(carrier.answer(ann, 901, sql.formatted("z")).contains("param"));
    }
  }
}
