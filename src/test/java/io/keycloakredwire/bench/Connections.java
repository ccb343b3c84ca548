package io.keycloakredwire.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.ReportGate;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * What the list of connections costs Keycloak, and how long the review of a large realm takes.
 *
 * <p>The gateways reach Keycloak through a proxy that can turn their reports away, as an older JAR
 * would. So both sides of the comparison have the same connections and the same grant checks.
 */
final class Connections {
  private static final int OPEN = Integer.getInteger("bench.connections", 10_000);
  private static final int USERS = Integer.getInteger("bench.users", 100_000);
  private static final int CHURN_PER_SECOND = 100;
  private static final int ROUNDS = Math.min(5, Bench.ROUNDS);
  private static final Duration WINDOW = Bench.WINDOW.multipliedBy(10);
  private static final double TARGET_PERCENT = 2;

  /** By then a gateway has sent its whole list again. */
  private static final Duration RESUMED = Duration.ofSeconds(6);

  private final Report report;
  private final Site site;
  private final ReportGate gate;

  private Connections(Report report, Site site, ReportGate gate) {
    this.gate = gate;
    this.report = report;
    this.site = site;
  }

  static void run(Report report) throws IOException {
    try (Site site = new Site(USERS, 100);
        ReportGate gate = new ReportGate(site.realm(), true)) {
      Connections part = new Connections(report, site, gate);
      try (TestGateway first = gate.gateway().optimising().start();
          TestGateway second = gate.gateway().optimising().start();
          Crowd crowd = new Crowd(site, Math.min(1000, OPEN))) {
        crowd.open(first, OPEN / 2);
        crowd.open(second, OPEN / 2);
        Jit.awaitRest(site.process());
        part.cost(first);
        part.use(crowd, first);
      }
      part.review();
    }
  }

  private void cost(TestGateway gateway) {
    String token = site.sample(1).get(0).token();
    report.table(
        "Keycloak's CPU with " + OPEN + " connections, % of a core",
        "not listed",
        "listed",
        "added",
        "at most 2");
    for (int churn : List.of(0, CHURN_PER_SECOND)) {
      double[][] shares = new double[3][ROUNDS];
      for (int round = -1; round < ROUNDS; round++) {
        gate.open(false);
        double without = percentOfACore(gateway, token, churn);
        gate.open(true);
        if (round < 0) {
          // Only here, since reading the list gives Keycloak's compiler work that is not the
          // reports'.
          awaitAllListed();
          Jit.awaitRest(site.process());
        } else {
          Unchecked.run(() -> Thread.sleep(RESUMED.toMillis()));
        }
        double with = percentOfACore(gateway, token, churn);
        if (round >= 0) {
          shares[0][round] = without;
          shares[1][round] = with;
          shares[2][round] = with - without;
        }
      }
      assertThat(site.realm().get("/redwire/connections?first=" + (OPEN - 1) + "&max=1"))
          .hasSize(1);
      report.line(
          "| %d more open and close each second | %s | %s | %s | %s |",
          churn,
          Report.spread(shares[0]),
          Report.spread(shares[1]),
          Report.spread(shares[2]),
          Report.median(shares[2]) <= TARGET_PERCENT ? "met" : "**missed**");
    }
  }

  private void awaitAllListed() {
    await()
        .pollInterval(Duration.ofSeconds(1))
        .until(() -> site.realm().get("/redwire/connections?first=" + (OPEN - 1)).size() == 1);
  }

  /** The passing connections live for two seconds, so that reports hold them. */
  private double percentOfACore(TestGateway gateway, String token, int churn) {
    Deque<Wire> passing = new ArrayDeque<>();
    long cpu = Contender.cpuNanos(List.of(site.process()));
    long start = System.nanoTime();
    for (long opened = 0; System.nanoTime() - start < WINDOW.toNanos(); ) {
      for (; opened < churn * (System.nanoTime() - start) / 1e9; opened++) {
        passing.add(gateway.connect().bearer(token).accepted());
        if (passing.size() > 2 * churn) {
          Logins.abort(passing.remove());
        }
      }
      LockSupport.parkNanos(5_000_000);
    }
    double share =
        100.0 * (Contender.cpuNanos(List.of(site.process())) - cpu) / (System.nanoTime() - start);
    passing.forEach(Logins::abort);
    return share;
  }

  private void use(Crowd crowd, TestGateway gateway) {
    TestRealm realm = site.realm();
    awaitAllListed();
    TestUser victim = site.addUser("victim", "write");
    double[][] seconds = new double[3][5];
    for (int i = 0; i < 5; i++) {
      seconds[0][i] = seconds(() -> realm.get("/redwire/connections?max=100"));
      String own = "/redwire/connections?user=" + victim.id();
      Wire wire = gateway.connect().scram(victim).accepted();
      seconds[1][i] =
          seconds(
              () ->
                  await()
                      .pollInterval(Duration.ofMillis(50))
                      .until(() -> !realm.get(own).isEmpty()));
      String path = "/redwire/connections/" + realm.get(own).get(0).get("id").asText();
      Unchecked.run(() -> Thread.sleep(ThreadLocalRandom.current().nextInt(1000)));
      seconds[2][i] =
          seconds(
              () -> {
                realm.admin("DELETE", path, null).ok();
                wire.ending();
              });
    }
    assertThat(crowd.wires()).as("the bystanders").allMatch(Wire::answersPing);
    report.table("beside them", "seconds, median (range)");
    report.line("| list a page of 100 | %s |", Report.spread(seconds[0]));
    report.line("| from a login until it is listed | %s |", Report.spread(seconds[1]));
    report.line("| from DELETE to the close | %s |", Report.spread(seconds[2]));
  }

  private void review() {
    String url = site.realm().server().url() + "/admin/realms/" + site.realm().name();
    HttpRequest export =
        HttpRequest.newBuilder(URI.create(url + "/redwire/review"))
            .header("Authorization", "Bearer " + site.realm().server().adminToken())
            .build();
    long start = System.nanoTime();
    List<String> users =
        Unchecked.get(
                () -> HttpClient.newHttpClient().send(export, HttpResponse.BodyHandlers.ofLines()))
            .body()
            .filter(line -> line.matches("\"user[0-9]+\".*"))
            .toList();
    assertThat(List.of(users.size(), Set.copyOf(users).size())).containsOnly(USERS);
    report.line(
        "| the review of %d users as CSV, once | %s |",
        USERS, Report.digits((System.nanoTime() - start) / 1e9));
  }

  private static double seconds(Runnable work) {
    long start = System.nanoTime();
    work.run();
    return (System.nanoTime() - start) / 1e9;
  }
}
