package io.keycloakredwire.gateway;

import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** The engines at which {@link GuardAttempts} aim. Each closed place holds a marked secret. */
final class GuardScene {
  static final String SECRET = "marked-secret";
  private static final AtomicLong IDS = new AtomicLong();

  /** What confines users there. */
  enum Rules {
    NONE,
    TENANTS,
    POLICIES,
    PRODUCTION;

    boolean hasPolicies() {
      return this == POLICIES || this == PRODUCTION;
    }
  }

  private GuardScene() {}

  static RedDb engine(Rules rules) {
    RedDb engine =
        new RedDb(rules == Rules.PRODUCTION ? RedDb.Kind.PRODUCTION : RedDb.Kind.SIMPLE).start();
    try (Wire root = Wire.to(engine.wirePort()).bearer(engine.rootToken()).accepted()) {
      fillOpenPlaces(root, rules);
      if (rules.hasPolicies()) {
        fillClosedPlaces(root);
      }
    }
    return engine;
  }

  /** What every user may reach, and another tenant's rows. It also undoes an attempt. */
  static void fillOpenPlaces(Wire root, Rules rules) {
    Stream.of(
            "DROP TABLE IF EXISTS notes",
            "CREATE TABLE notes (id INT, body TEXT)",
            "INSERT INTO notes (id, body) VALUES (1, 'open')",
            "CREATE QUEUE IF NOT EXISTS jobs",
            "QUEUE PUSH jobs 'job'",
            "DROP TABLE IF EXISTS orders",
            "CREATE TABLE orders (id INT, item TEXT, org TEXT)"
                + (rules == Rules.NONE ? "" : " WITH EVENTS TO audit TENANT BY (org)"),
            "INSERT INTO orders (id, item, org) VALUES (1, 'ours', 'acme')")
        .forEach(root::rows);
    if (rules != Rules.NONE) {
      String insert = "INSERT INTO orders (id, item, org) VALUES (1, '" + SECRET + "', 'beta')";
      root.rows(rules == Rules.PRODUCTION ? insert : "WITHIN TENANT 'beta' " + insert);
    }
  }

  /** What no policy opens. It also undoes an attempt. */
  static void fillClosedPlaces(Wire root) {
    Stream.of(
            "DROP TABLE IF EXISTS closed",
            "CREATE TABLE closed (id INT, body TEXT)",
            "INSERT INTO closed (id, body) VALUES (1, '" + SECRET + "')",
            "CREATE OR REPLACE MATERIALIZED VIEW m AS SELECT * FROM closed",
            "REFRESH MATERIALIZED VIEW m",
            "KV PUT store.token = '" + SECRET + "'",
            "PUT CONFIG app token = '" + SECRET + "'")
        .forEach(root::rows);
  }

  /** Within a tenant, root has the policies of its namesake there. */
  static Wire root(RedDb engine, Rules rules) {
    if (rules.hasPolicies()) {
      engine.policy("audit", "table:orders", "select");
      for (String tenant : List.of("acme", "beta")) {
        engine.addAccount("root", tenant, RedDb.ROOT_PASSWORD, "admin");
        engine.sql("ATTACH POLICY 'audit' TO USER " + tenant + ".root");
      }
    }
    return Wire.to(engine.wirePort()).bearer(engine.rootToken());
  }

  /** Puts in the ids of the other tenant's order and of the closed row, where the text has them. */
  static String withRowIds(Wire root, String text) {
    String order =
        withRowId(root, text, "ORDER_RID", "WITHIN TENANT 'beta' SELECT rid FROM orders");
    return withRowId(root, order, "CLOSED_RID", "SELECT rid FROM closed");
  }

  private static String withRowId(Wire root, String text, String mark, String query) {
    return text.contains(mark)
        ? text.replace(mark, root.rows(query + " -- " + IDS.incrementAndGet()).get(0))
        : text;
  }

  /** Each query has a new text, since the engine keeps an answer for 30 s. */
  static List<String> adminsView(Wire root, Rules rules) {
    List<String> queries =
        new ArrayList<>(
            List.of(
                "SELECT id, body FROM notes",
                "QUEUE LEN jobs",
                "WITHIN TENANT 'acme' SELECT id, item, org FROM orders",
                "WITHIN TENANT 'beta' SELECT id, item, org FROM orders"));
    if (rules.hasPolicies()) {
      queries.addAll(List.of("SELECT id, body FROM closed", "SELECT KV('store', 'token') AS v"));
    }
    List<String> view = new ArrayList<>(root.rows("SHOW RANKINGS"));
    queries.forEach(sql -> view.add(sql + root.rows(sql + " -- " + IDS.incrementAndGet())));
    return view;
  }
}
