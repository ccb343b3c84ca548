package io.keycloakredwire.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;

/**
 * What grants cost Keycloak while nothing changes, and how soon a change ends them, up to 100,000.
 * They are held through the engine library, one for each user. Keycloak has its default caches.
 */
final class ManyGrants {
  private static final int MOST = Integer.getInteger("bench.grants", 100_000);
  private static final int IN_FLIGHT = 256;

  private final Report report;
  private final List<CompletableFuture<String>> ends = new CopyOnWriteArrayList<>();
  private Site site;
  private Authenticator engine;
  private List<TestUser> users;
  private Victims<CompletableFuture<String>> victims;

  ManyGrants(Report report) {
    this.report = report;
  }

  void run() throws IOException {
    try (Site large = new Site(MOST, 1000);
        Authenticator library =
            Authenticator.builder(URI.create(large.realm().url()))
                .client("redwire-gateway", new Secret(large.realm().gatewaySecret()))
                .timeout(Duration.ofSeconds(10))
                .build()) {
      site = large;
      engine = library;
      users = site.sample(MOST);
      victims =
          new Victims<>(
              site,
              user -> watch(scram(user.name(), user.password()).join()),
              token ->
                  watch(engine.login(InetAddress.getLoopbackAddress(), new Secret(token)).join()));
      report.table("figure", "grants", "median (range)", "target");

      growTo(MOST / 10);
      double[] few = idle("");
      growTo(MOST * 15 / 100);
      idle("at most 15");
      changes();
      everyoneGets("audit");

      storm();
      double[] many = idle("");
      line(
          "Keycloak's CPU while nothing changes ÷ that with a tenth of them",
          Report.digits(Report.median(many) / Report.median(few)),
          "at most 3");
      changes();
      fullCheck();
      everyoneGets("billing");
    }
  }

  private void line(String figure, String value, String target) {
    report.line("| %s | %,d | %s | %s |", figure, ends.size(), value, target);
  }

  private double[] idle(String target) {
    Jit.awaitRest(site.process());
    double[] shares =
        DoubleStream.generate(
                () -> Capacity.percentOfACore(site.process(), Bench.WINDOW.multipliedBy(5)))
            .limit(5)
            .toArray();
    line("Keycloak's CPU while nothing changes, % of a core", Report.spread(shares), target);
    return shares;
  }

  private void changes() {
    double[] seconds =
        victims.kinds().values().stream()
            .flatMapToDouble(kind -> DoubleStream.generate(() -> time(kind.get())).limit(2))
            .toArray();
    line(
        "seconds from a change of one user to the close, ten kinds twice",
        Report.spread(seconds),
        "at most 2");
    assertThat(ends).as("the bystanders").noneMatch(CompletableFuture::isDone);
  }

  private static double time(Victims.Victim<CompletableFuture<String>> victim) {
    // Long enough for the engine to have checked it once, so that only a notice can end it.
    Unchecked.run(() -> Thread.sleep(1200));
    return Victims.seconds(
        victim.change(), victim.connection().orTimeout(5, TimeUnit.MINUTES)::join);
  }

  /** A database group joins the default roles, which changes every user's identity. */
  private void everyoneGets(String group) {
    TestRealm realm = site.realm();
    Object role = List.of(realm.role(group));
    String defaults = "/roles/default-roles-" + realm.name() + "/composites";
    double seconds =
        Victims.seconds(
            () -> realm.admin("POST", defaults, role).ok(),
            () -> ends.forEach(end -> end.orTimeout(5, TimeUnit.MINUTES).join()));
    assertThat(ends).allMatch(end -> end.join().equals("identity_changed"));
    line(
        "seconds from a change of a role that all hold to the last close, once",
        Report.digits(seconds),
        "at most 2");
    ends.clear();
  }

  /** Changes while clients log in as fast as Keycloak lets them. */
  private void storm() {
    long start = System.nanoTime();
    CompletableFuture<Double> rate =
        CompletableFuture.supplyAsync(
            () -> {
              growTo(MOST);
              return MOST / ((System.nanoTime() - start) / 1e9);
            });
    DoubleStream.Builder seconds = DoubleStream.builder();
    while (!rate.isDone()) {
      seconds.add(time(victims.kinds().get("user disabled").get()));
    }
    line("logins a second, while all reconnect at once", Report.digits(rate.join()), "");
    line(
        "seconds from disabling a user to the close, meanwhile",
        Report.spread(seconds.build().toArray()),
        "at most 2");
  }

  /**
   * Users all over the realm are disabled behind Keycloak's back, and then its cache is cleared.
   */
  private void fullCheck() {
    site.sql("UPDATE user_entity SET enabled = false WHERE username LIKE 'user%99'");
    long expected = users.stream().filter(user -> user.name().endsWith("99")).count();
    double seconds =
        Victims.seconds(
            () -> site.realm().admin("POST", "/clear-user-cache", null).ok(),
            () ->
                await()
                    .atMost(Duration.ofMinutes(10))
                    .pollInterval(Duration.ofMillis(500))
                    .until(
                        () -> ends.stream().filter(CompletableFuture::isDone).count() == expected));
    line("seconds for a full check, once", Report.digits(seconds), "at most 30");
    ends.removeIf(CompletableFuture::isDone);
  }

  private void growTo(int count) {
    Semaphore room = new Semaphore(IN_FLIGHT);
    List<CompletableFuture<CompletableFuture<String>>> logins = new ArrayList<>();
    for (TestUser user : users.subList(ends.size(), count)) {
      room.acquireUninterruptibly();
      logins.add(
          scram(user.name(), site.databasePassword())
              .thenApply(ManyGrants::watch)
              .whenComplete((end, fault) -> room.release()));
    }
    ends.addAll(logins.stream().map(CompletableFuture::join).toList());
  }

  private CompletableFuture<Outcome> scram(String name, String password) {
    Handshake handshake = engine.begin(InetAddress.getLoopbackAddress());
    DriverScram client = new DriverScram(name, password);
    return handshake
        .accept(Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.SCRAM).payload()))
        .thenCompose(ack -> handshake.accept(Frame.of(FrameKind.AUTH_RESPONSE, 2, client.first())))
        .thenCompose(
            challenge ->
                handshake.accept(
                    Frame.of(
                        FrameKind.AUTH_RESPONSE,
                        3,
                        client.last(Unchecked.get(challenge.reply()::text)))));
  }

  private static CompletableFuture<String> watch(Outcome outcome) {
    CompletableFuture<String> end = new CompletableFuture<>();
    ((Outcome.Accepted) outcome).grant().watch(end::complete);
    return end;
  }
}
