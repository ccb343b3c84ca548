package io.keycloakredwire.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;

/** The time from each kind of change to the close, beside 1,000 open connections of 1,000 users. */
record Revocation(Report report) {
  private static final int OPEN = 1000;
  private static final int REPEATS = 5;

  void run() throws IOException {
    try (Site site = new Site(OPEN, 100);
        RedDb engine =
            new RedDb(RedDb.Kind.SIMPLE).with("REDDB_WIRE_MAX_CONNECTIONS", "2000").start();
        TestGateway gateway = site.gateway().before(engine).start();
        Crowd crowd = new Crowd(site, OPEN)) {
      crowd.open(gateway, OPEN);
      report.table("change", "cause", "seconds to the close, median (range)");
      Victims<Wire> victims =
          new Victims<>(
              site,
              user -> gateway.connect().scram(user),
              token -> gateway.connect().bearer(token));
      for (Map.Entry<String, Supplier<Victims.Victim<Wire>>> kind : victims.kinds().entrySet()) {
        double[] seconds = new double[REPEATS];
        String cause = "";
        for (int i = 0; i < REPEATS; i++) {
          Victims.Victim<Wire> victim = kind.getValue().get();
          seconds[i] = Victims.seconds(victim.change(), victim.connection().accepted()::ending);
          cause = cause(victim.connection());
        }
        report.line("| %s | `%s` | %s |", kind.getKey(), cause, Report.spread(seconds));
      }
      expiry(site, gateway);
      assertThat(crowd.wires()).as("the bystanders").allMatch(Wire::answersPing);

      TestRealm realm = site.realm();
      everyone("methods turned off", crowd, () -> realm.set("methods=mtls"));
      realm.set("methods=");
      crowd.open(gateway, OPEN);
      everyone("RedWire turned off", crowd, () -> realm.set("enabled=false"));
      realm.set("enabled=true");
      await().until(() -> gateway.metric("redwire_realm_up") == 1);
      crowd.open(gateway, OPEN);
      everyone(
          "not-before pushed",
          crowd,
          () -> realm.update("", Map.of("notBefore", Instant.now().getEpochSecond())));
    }
  }

  /** No route makes a key that lives for seconds, so its stored expiry is moved. */
  private void expiry(Site site, TestGateway gateway) {
    double[] seconds = new double[REPEATS];
    String cause = "";
    for (int i = 0; i < REPEATS; i++) {
      TestUser user = site.addUser("victim-" + UUID.randomUUID(), "write");
      JsonNode key = user.newKey(Map.of());
      Instant expires = Instant.now().plusMillis(ThreadLocalRandom.current().nextInt(5000, 6000));
      site.expireKeys(user, expires);
      Wire wire = gateway.connect().bearer(key.get("key").asText()).accepted();
      wire.ending();
      seconds[i] = Duration.between(expires, Instant.now()).toMillis() / 1e3;
      cause = cause(wire);
    }
    report.line("| API key expired | `%s` | %s |", cause, Report.spread(seconds));
  }

  private void everyone(String change, Crowd crowd, Runnable action) {
    double seconds = Victims.seconds(action, () -> crowd.wires().forEach(Wire::ending));
    report.line(
        "| %s: the last of all 1,000, once | `%s` | %s |",
        change, cause(crowd.wires().get(0)), Report.digits(seconds));
    crowd.close();
  }

  private static String cause(Wire ended) {
    return ended.text().replaceFirst("access ended \\((\\w+)\\).*", "$1");
  }
}
