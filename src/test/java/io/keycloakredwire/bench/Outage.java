package io.keycloakredwire.bench;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** Whether a pool with a remembered password notices that Keycloak is killed. */
record Outage(Report report) {
  void run() throws IOException {
    try (Site site = new Site(100, 1)) {
      site.realm().set("scram.remember=true");
      try (TestGateway gateway = site.gateway().start()) {
        List<TestUser> users = site.sample(100);
        users.forEach(
            user ->
                gateway.connect().scram(user.name(), site.databasePassword()).accepted().close());
        Supplier<TestUser> user = Logins.inTurn(users);
        AtomicLong accepted = new AtomicLong();
        AtomicLong refused = new AtomicLong();
        Contender.Worker login =
            () -> {
              Wire wire = gateway.connect().scram(user.get().name(), site.databasePassword());
              (wire.isAccepted() ? accepted : refused).incrementAndGet();
              Logins.abort(wire);
            };
        var killed =
            CompletableFuture.runAsync(
                () -> site.keycloak().child().kill(),
                CompletableFuture.delayedExecutor(2, SECONDS));
        new Contender("pool", 16, () -> login, List.of())
            .measure(Duration.ofSeconds(20), Integer.MAX_VALUE);
        killed.join();
        assertThat(gateway.metric("redwire_realm_up")).isZero();
        report.table(
            "remembered SCRAM logins, for 2 s before Keycloak is killed and 18 s after",
            "count",
            "target");
        report.line("| accepted | %d | |%n| refused | %d | none |", accepted.get(), refused.get());
      }
    }
  }
}
