package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Tables that the realm opens, and engines that have lost what kept them closed. */
class PoliciesIT {
  private static final AtomicInteger FRESH = new AtomicInteger();

  private final TestRealm realm = TestRealm.create("tenant.name=acme");

  @ParameterizedTest
  @EnumSource(names = {"SIMPLE", "PRODUCTION"})
  void rolesAttributesOpenAndCloseTablesOnTwoGatewaysAndAfterARestart(RedDb.Kind kind) {
    TestUser analyst = realm.addUser("ann", "write", "Data Analysts");
    TestUser other = realm.addUser("bob", "write");
    try (RedDb engine = tables(new RedDb(kind).start());
        TestGateway first = new TestGateway(realm).before(engine).managingPolicies().start();
        TestGateway second = new TestGateway(realm).before(engine).managingPolicies().start()) {
      engine.policy("operators", "table:salaries", "select");
      Wire ann = first.connect().scram(analyst).accepted();
      Wire bob = second.connect().scram(other).accepted();
      assertThat(readable(ann)).isEmpty();

      realm.listTables("read", Map.of("select", "notes"));
      realm.listTables(
          "Data Analysts", Map.of("select", "salaries, bonus_*", "insert", "salaries"));
      await()
          .untilAsserted(
              () -> assertThat(readable(ann)).containsExactly("notes", "salaries", "bonus_2026"));
      assertThat(readable(bob)).containsExactly("notes");
      ann.rows("INSERT INTO salaries (id) VALUES (2)");
      assertThat(ann.sql("DELETE FROM salaries").kind()).isEqualTo(FrameKind.ERROR);
      assertThat(ann.rows("SELECT s.id FROM salaries s JOIN notes n ON s.id = n.id"))
          .containsExactly("1");
      assertThat(ann.rows("WITH paid AS (SELECT id FROM salaries) SELECT id FROM paid")).hasSize(2);

      realm.listTables(
          "Data Analysts",
          Map.of("select", "bonus_*, notes\"]},{\"effect\":\"allow\",\"resources\":[\"*, x' --"));
      await().untilAsserted(() -> assertThat(readable(ann)).containsExactly("notes", "bonus_2026"));
      first.awaitLine("Data Analysts", "opens nothing");
      assertThat(engine.admin("GET", "/admin/policies", null).body()).contains("operators");

      engine.child().close();
      engine.start();
      assertThat(readable(second.connect().scram(analyst).accepted()))
          .containsExactly("notes", "bonus_2026");
      assertThat(readable(first.connect().scram(other).accepted())).containsExactly("notes");
    }
  }

  @Test
  void gatewayThatFindsThePoliciesInStepWritesNothing() {
    realm.listTables("payroll", Map.of("select", "salaries"));
    try (RedDb engine = tables(new RedDb(RedDb.Kind.PRODUCTION).start());
        FaultyProxy http = new FaultyProxy(engine.httpUrl());
        TestGateway gateway =
            new TestGateway(realm)
                .withEngineSecrets()
                .managingPolicies()
                .options("--engine", engine.address(), "--engine-http", http.url())
                .start()) {
      gateway.connect().scram(realm.addUser("ann", "read", "payroll")).accepted().close();
      List<String> writes = http.engineWrites();
      assertThat(writes).anyMatch(write -> write.contains("table:salaries"));

      gateway.close();
      gateway.start();
      long rounds = http.count("/admin/policies");
      await().until(() -> http.count("/admin/policies") > rounds + 3);

      assertThat(http.engineWrites()).isEqualTo(writes);
    }
  }

  @Test
  void engineWhoseModeLeavesTablesOpenOrThatLostItsPoliciesServesNobodyUntilTheAdviceIsRun() {
    TestUser user = realm.addUser("ann", "write");
    try (RedDb engine = tables(new RedDb(RedDb.Kind.SIMPLE).start());
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      Wire open = gateway.connect().scram(user).accepted();
      assertThat(readable(open)).hasSize(3);

      engine.policy("redwire", "table:notes", "select");
      gateway.awaitLine("serves nobody", "--allow-unchecked policy-mode");
      assertThat(readable(open)).isEmpty();
      assertThat(gateway.management("/health/ready").status()).isEqualTo(503);
      engine.sql(advice(gateway.child().output()));
      await().untilAsserted(() -> assertThat(readable(open)).containsExactly("notes"));

      gateway.close();
      engine.child().close();
      engine.start();
      gateway
          .launch()
          .until(
              () ->
                  gateway.management("/health/live").status() == 200
                      && gateway.child().output().contains("Listening"));
      gateway.awaitLine("serves nobody", "--allow-unchecked lost-policies");
      assertThat(gateway.connect().scram(user).refusal())
          .isEqualTo(EngineException.Kind.ENGINE_UNGUARDED.reason());

      gateway.close();
      gateway.options("--allow-unchecked", "lost-policies").start();
      assertThat(readable(gateway.connect().scram(user).accepted())).hasSize(3);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SIMPLE", "PRODUCTION"})
  void engineThatLostItsRowPoliciesServesNobodyUntilTheyAreBack(RedDb.Kind kind) {
    TestUser user = realm.addUser("ann", "read");
    String[] rowPolicy = {
      "CREATE POLICY own ON diary USING (owner = CURRENT_USER())",
      "ALTER TABLE diary ENABLE ROW LEVEL SECURITY"
    };
    try (RedDb engine = new RedDb(kind).start()) {
      engine.sql(
          "CREATE TABLE diary (owner TEXT)", "INSERT INTO diary (owner) VALUES ('ann'), ('bob')");
      engine.sql(rowPolicy);
      if (kind == RedDb.Kind.PRODUCTION) {
        engine.policy("redwire", "table:diary", "select");
      }
      try (TestGateway gateway = new TestGateway(realm).before(engine).start()) {
        assertThat(gateway.connect().scram(user).rows("SELECT owner FROM diary"))
            .containsExactly("ann");

        engine.child().close();
        engine.start();
        assertThat(gateway.connect().scram(user).refusal())
            .isEqualTo(EngineException.Kind.ENGINE_UNGUARDED.reason());
        gateway.awaitLine("--allow-unchecked lost-row-policies");

        engine.sql(rowPolicy);
        await().until(() -> gateway.connect().scram(user).isAccepted());
        assertThat(gateway.connect().scram(user).rows("SELECT owner FROM diary"))
            .containsExactly("ann");
      }
    }
  }

  @Test
  void tenantTableMadeLaterIsGuardedOnAnOpenConnection() {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      Wire wire = gateway.connect().scram(realm.addUser("ann", "write")).accepted();
      wire.rows("SELECT * FROM ANY");

      engine.sql("CREATE TABLE orders (org TEXT) TENANT BY (org)");

      await()
          .untilAsserted(
              () ->
                  assertThat(wire.sql("SELECT * FROM ANY").text())
                      .endsWith("--allow-unchecked catalog"));
    }
  }

  @Test
  void connectionWhoseAccountNoLongerFitsEndsWithThatCause() {
    ObjectNode profile = (ObjectNode) realm.get("/users/profile");
    ((ObjectNode) profile.at("/attributes/0")).remove("validations");
    realm.admin("PUT", "/users/profile", profile).ok();
    // No path of the engine can carry this name, so the first policy needs an escaped account.
    TestUser user = realm.addUser("ann lee", "write");
    try (RedDb engine = tables(new RedDb(RedDb.Kind.SIMPLE).start());
        TestGateway gateway =
            new TestGateway(realm)
                .before(engine)
                .options("--audit", "connections", "--allow-unchecked", "policy-mode")
                .start()) {
      Wire wire = gateway.connect().scram(user).accepted();

      engine.policy("redwire", "table:notes", "select");

      assertThat(wire.ending())
          .isEqualTo(
              "access ended (account_changed): " + EngineException.Kind.ACCOUNT_CHANGED.reason());
      gateway.awaitLine(
          "\"event\":\"ended\"", "\"user\":\"ann lee\"", "\"cause\":\"account_changed\"");
      assertThat(gateway.connect().scram(user).accepted().who()).contains("ESCAPED:");
    }
  }

  private static RedDb tables(RedDb engine) {
    for (String table : List.of("notes", "salaries", "bonus_2026")) {
      engine.sql(
          "CREATE TABLE " + table + " (id INT)", "INSERT INTO " + table + " (id) VALUES (1)");
    }
    return engine;
  }

  private static List<String> readable(Wire wire) {
    return Stream.of("notes", "salaries", "bonus_2026")
        .filter(
            table ->
                wire.sql("SELECT id FROM " + table + " LIMIT " + FRESH.addAndGet(10)).kind()
                    == FrameKind.RESULT)
        .toList();
  }

  /** The statements that a log tells the operator to run. */
  private static String[] advice(String log) {
    return log.lines()
        .filter(line -> line.startsWith("  "))
        .map(String::strip)
        .toArray(String[]::new);
  }
}
