package io.keycloakredwire.bench;

import io.keycloakredwire.testing.Haproxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What the check of rights costs with 500 database groups and 2,000 tables, beside HAProxy. */
record ManyTables(Report report) {
  private static final int THREADS = 4;
  private static final int GROUPS = 500;
  private static final int TABLES_PER_GROUP = 4;
  private static final int HELD_GROUPS = 10;

  void run() throws IOException {
    try (Site site = new Site(100, 1);
        RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        Haproxy haproxy = new Haproxy(engine.wirePort(), "")) {
      fill(site.realm(), engine);
      TestUser user = site.addUser("analyst", "write");
      IntStream.range(0, HELD_GROUPS).forEach(group -> user.grant("group" + group));
      try (TestGateway gateway = site.gateway().before(engine).managingPolicies().start()) {
        String token = user.token();
        gateway.connect().bearer(token).accepted().close();
        // The engine does the same work for both: this account has the same policies.
        engine.addAccount("direct", "t1", "a password", "write");
        Stream.concat(
                Stream.of(""), IntStream.range(0, HELD_GROUPS).mapToObj(group -> "group" + group))
            .forEach(
                group ->
                    engine.sql("ATTACH POLICY 'keycloak-redwire:" + group + "' TO USER t1.direct"));
        String engineToken = engine.signIn("direct", "t1", "a password").ok().get("token").asText();
        Map<String, List<Contender.Sample>> samples =
            Contender.race(
                Bench.WARM_UP_ROUNDS / 2,
                List.of(
                    new Contender(
                        "mix, HAProxy",
                        THREADS,
                        Contender.with(
                            () -> Wire.to(haproxy.port()).bearer(engineToken).accepted(),
                            ManyTables::mix),
                        List.of(haproxy.child().process().toHandle())),
                    new Contender(
                        "mix, gateway",
                        THREADS,
                        Contender.with(
                            () -> gateway.connect().bearer(token).accepted(), ManyTables::mix),
                        List.of(gateway.child().process().toHandle()))));
        report.samples(samples);
        report.ratio(
            "point queries, JOINs and inserts, rate: gateway ÷ HAProxy",
            Report.values(samples.get("mix, gateway"), Contender.Sample::rate),
            Report.values(samples.get("mix, HAProxy"), Contender.Sample::rate),
            0.95);
      }
    }
  }

  private static void fill(TestRealm realm, RedDb engine) {
    try (Wire root = Wire.to(engine.wirePort()).bearer(engine.rootToken()).accepted()) {
      for (int group = 0; group < GROUPS; group++) {
        List<String> tables = new ArrayList<>();
        for (int i = 0; i < TABLES_PER_GROUP; i++) {
          tables.add("t" + group + "_" + i);
          root.rows("CREATE TABLE " + tables.get(i) + " (id INT, body TEXT)");
          if (group < HELD_GROUPS) {
            root.rows("INSERT INTO " + tables.get(i) + " (id, body) VALUES (1, 'one'), (2, 'two')");
          }
        }
        realm.listTables(
            "group" + group, Map.of("select", String.join(",", tables), "insert", tables.get(3)));
      }
    }
  }

  /** Eight point queries, a JOIN and an insert. */
  private static void mix(Wire wire) {
    String table = "t" + ThreadLocalRandom.current().nextInt(HELD_GROUPS) + "_";
    for (int i = 0; i < 8; i++) {
      Relaying.query(wire, "SELECT body FROM " + table + i % 3 + " WHERE id = " + (1 + i % 2), 1);
    }
    Relaying.query(
        wire, "SELECT a.body FROM " + table + "0 a JOIN " + table + "1 b ON a.id = b.id", 1);
    Relaying.query(wire, "INSERT INTO " + table + "3 (id, body) VALUES (3, 'three')", 1);
  }
}
