package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Two engines differ only in the values of their closed data, and a user must not be able to tell
 * them apart. For a longer round, set {@code -Dstatements=100000 -Dseed=7}.
 */
class ClosedDataIT {
  private static final int STATEMENTS = Integer.getInteger("statements", 800);
  private static final long SEED = Long.getLong("seed", 20261224);

  private final TestRealm realm = TestRealm.create("tenant.name=acme");
  private long id;

  /** An engine with its gateway, a writer's connection, and one of root straight to the engine. */
  private record Side(RedDb engine, TestGateway gateway, Wire user, Wire root)
      implements AutoCloseable {
    @Override
    public void close() {
      gateway.close();
      engine.close();
    }
  }

  @Test
  void noStatementTellsTheEnginesApartChangesClosedDataOrEndsAnEngine() {
    String open = "notes, orders";
    realm.listTables(
        "read", Map.of("select", open, "insert", open, "update", open, "delete", open));
    TestUser ann = realm.addUser("ann", "write");
    EngineGrammar grammar = new EngineGrammar(SEED);
    List<String> findings = new ArrayList<>();
    int answered = 0;
    try (Side one = side(ann, "secret-one");
        Side other = side(ann, "1234567890")) {
      List<String> before = closedData(one);
      for (int i = 0; i < STATEMENTS && findings.size() < 20; i++) {
        String sql = grammar.make(i % 4 == 0 ? "computation" : "statement");
        Carrier carrier = i % 3 == 0 ? Carrier.QUERY : Carrier.WITH_PARAMS;
        String answer = answer(one.user, carrier, sql);
        String twin = answer(other.user, carrier, sql);
        answered += one.user.kind() == FrameKind.RESULT ? 1 : 0;
        if (!words(answer).equals(words(twin)) || answer.contains("secret-one")) {
          findings.add(sql + "\n  " + answer + "\n  " + twin);
        }
        // The gateway leaves a view to the engine, which alone knows what it reads.
        if (!isRefusedByGateway(answer) && !sql.contains("closed_view")) {
          answer(other.root, carrier, sql);
          if (answer(one.root, carrier, sql).contains("secret-one000")) {
            findings.add("as root: " + sql);
          }
          if (sql.matches(".*(INSERT|UPDATE|DELETE) .*")) {
            Stream.of(one, other).forEach(side -> reset(side.user));
          }
        }
      }
      assertThat(findings).isEmpty();
      assertThat(closedData(one)).isEqualTo(before);
      assertThat(answered).as("statements that ran").isGreaterThan(STATEMENTS / 8);
    }
  }

  private static boolean isRefusedByGateway(String answer) {
    return answer.startsWith("permission denied: ") && !answer.contains("principal=");
  }

  private Side side(TestUser user, String secret) {
    RedDb engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    String closed = "'" + secret + "000'";
    engine.sql(
        "CREATE TABLE notes (id INT, body TEXT)",
        "INSERT INTO notes (id, body) VALUES (1, 'open')",
        "CREATE TABLE orders (id INT, item TEXT, org TEXT) TENANT BY (org)",
        "INSERT INTO orders (id, item, org) VALUES (1, 'true', 'acme'), (1, '"
            + secret
            + "', 'beta')",
        "CREATE TABLE closed (id INT, body TEXT)",
        "INSERT INTO closed (id, body) VALUES (1, " + closed + ")",
        "CREATE VIEW closed_view AS SELECT * FROM closed",
        "CREATE MATERIALIZED VIEW m AS SELECT * FROM closed",
        "REFRESH MATERIALIZED VIEW m",
        "CREATE QUEUE closed_jobs",
        "QUEUE PUSH closed_jobs " + closed,
        "KV PUT store.token = " + closed);
    TestGateway gateway = new TestGateway(realm).before(engine).managingPolicies().start();
    return new Side(
        engine,
        gateway,
        gateway.connect().scram(user).accepted(),
        GuardScene.root(engine, GuardScene.Rules.PRODUCTION));
  }

  /** Without the times, ids and sizes in which any two engines differ. */
  private String answer(Wire wire, Carrier carrier, String sql) {
    try {
      String text = carrier.answer(wire, ++id, sql);
      return wire.kind() == FrameKind.ERROR
          ? text
          : text.replaceAll(
              "\\d{4,}|\"(actual_ms|estimated_\\w+|entities|segments|\\w+_bytes)\":[\\d.e-]+", "");
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError("No answer to: " + sql, e);
    }
  }

  private List<String> closedData(Side side) {
    return Stream.of(
            "SELECT id, body FROM closed",
            "WITHIN TENANT 'beta' SELECT id, item FROM orders",
            "QUEUE LEN closed_jobs",
            "SELECT KV('store', 'token') AS v")
        .map(sql -> side.root.rows(sql + " -- " + ++id).toString())
        .toList();
  }

  /** One row in each open table, since the engine gives several in any order. */
  private static void reset(Wire user) {
    Stream.of(
            "DELETE FROM notes",
            "INSERT INTO notes (id, body) VALUES (1, 'open')",
            "DELETE FROM orders",
            "INSERT INTO orders (id, item) VALUES (1, 'true')")
        .forEach(user::rows);
  }

  /** The engine lists a table's indexes in any order. */
  private static List<String> words(String answer) {
    return Stream.of(answer.split("[\\[\\]{},]")).sorted().toList();
  }
}
