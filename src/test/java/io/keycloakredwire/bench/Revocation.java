package io.keycloakredwire.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Function;

/** The time from each kind of change to the close, beside 1,000 open connections of 1,000 users. */
record Revocation(Report report) {
  private static final int OPEN = 1000;
  private static final int REPEATS = 5;

  /** A connection, and the change that must end it. */
  private record Victim(Wire wire, Runnable change) {}

  void run() throws IOException {
    try (Site site = new Site(OPEN, 100);
        RedDb engine =
            new RedDb(RedDb.Kind.SIMPLE).with("REDDB_WIRE_MAX_CONNECTIONS", "2000").start();
        TestGateway gateway = site.gateway().before(engine).start();
        Crowd crowd = new Crowd(site, OPEN)) {
      crowd.open(gateway, OPEN);
      report.table("change", "cause", "seconds to the close, median (range)");
      for (Map.Entry<String, Function<TestUser, Victim>> kind : kinds(site, gateway).entrySet()) {
        double[] seconds = new double[REPEATS];
        String cause = "";
        for (int i = 0; i < REPEATS; i++) {
          Victim victim =
              kind.getValue().apply(site.addUser("victim-" + UUID.randomUUID(), "write"));
          seconds[i] = time(victim.change(), List.of(victim.wire().accepted()));
          cause = cause(victim.wire());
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
    double seconds = time(action, crowd.wires());
    report.line(
        "| %s: the last of all 1,000, once | `%s` | %s |",
        change, cause(crowd.wires().get(0)), Report.digits(seconds));
    crowd.close();
  }

  private static Map<String, Function<TestUser, Victim>> kinds(Site site, TestGateway gateway) {
    TestRealm realm = site.realm();
    Map<String, Consumer<TestUser>> ofUser = new LinkedHashMap<>();
    ofUser.put("user disabled", user -> user.update(Map.of("enabled", false)));
    ofUser.put("user deleted", user -> realm.admin("DELETE", user.path(), null).ok());
    ofUser.put("role taken", user -> user.revoke("write"));
    ofUser.put("database group given", user -> user.grant("payroll"));
    ofUser.put(
        "tenant taken",
        user -> realm.admin("DELETE", user.path() + "/groups/" + Site.md5("g1"), null).ok());
    ofUser.put("password changed", user -> user.withPassword("another password"));
    Map<String, Function<TestUser, Victim>> kinds = new LinkedHashMap<>();
    ofUser.forEach(
        (name, change) ->
            kinds.put(
                name,
                user -> new Victim(gateway.connect().scram(user), () -> change.accept(user))));
    kinds.put(
        "logged out",
        user ->
            new Victim(
                gateway.connect().bearer(user.token()),
                () -> realm.admin("POST", user.path() + "/logout", null).ok()));
    kinds.put(
        "token revoked",
        user -> {
          String token = user.token();
          String url = realm.url() + "/protocol/openid-connect/revoke";
          return new Victim(
              gateway.connect().bearer(token),
              () -> Http.form(url, "client_id", "app", "token", token).ok());
        });
    kinds.put(
        "client disabled",
        user -> {
          String client = realm.addClient(user.name(), Map.of());
          String token = user.login(user.name(), "openid").get("access_token").asText();
          return new Victim(
              gateway.connect().bearer(token),
              () -> realm.update(client, Map.of("enabled", false)));
        });
    kinds.put(
        "API key deleted",
        user -> {
          JsonNode key = user.newKey(Map.of());
          String path = "/redwire" + user.path() + "/keys/" + key.get("id").asText();
          return new Victim(
              gateway.connect().bearer(key.get("key").asText()),
              () -> realm.admin("DELETE", path, null).ok());
        });
    return kinds;
  }

  /**
   * From before the admin's call until the last close, begun at any point of the check interval.
   */
  private static double time(Runnable change, List<Wire> wires) {
    Unchecked.run(() -> Thread.sleep(ThreadLocalRandom.current().nextInt(1000)));
    long start = System.nanoTime();
    change.run();
    wires.forEach(Wire::ending);
    return (System.nanoTime() - start) / 1e9;
  }

  private static String cause(Wire ended) {
    return ended.text().replaceFirst("access ended \\((\\w+)\\).*", "$1");
  }
}
