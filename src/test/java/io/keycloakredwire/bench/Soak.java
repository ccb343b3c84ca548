package io.keycloakredwire.bench;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** Ten minutes of good and bad clients, while Keycloak and the engine are killed and restarted. */
final class Soak {
  private static final Duration MINUTE = Duration.ofSeconds(Long.getLong("bench.minute", 60));

  private final Report report;
  private final AtomicLong served = new AtomicLong();
  private final AtomicLong turnedAway = new AtomicLong();
  private final AtomicLong badRefused = new AtomicLong();
  private final AtomicLong wronglyIn = new AtomicLong();

  Soak(Report report) {
    this.report = report;
  }

  static double liveHeapMib(TestGateway gateway) {
    Child.start(
            Map.of(),
            Child.java().resolveSibling("jcmd"),
            gateway.child().process().pid(),
            "GC.run")
        .succeed();
    return gateway.metric("jvm_memory_used_bytes{area=\"heap\"") / (1 << 20);
  }

  void run() throws IOException {
    try (Site site = new Site(1000, 10);
        RedDb engine = new RedDb(RedDb.Kind.PRODUCTION).start();
        TestGateway gateway =
            site.gateway().before(engine).with("JAVA_TOOL_OPTIONS", "-Xmx256m").start()) {
      engine.policy("redwire", "table:t", "select");
      List<Runnable> clients = clients(site, gateway);
      Map<Integer, Map.Entry<String, Runnable>> faults =
          Map.of(
              3, Map.entry("Keycloak killed", () -> site.keycloak().child().kill()),
              4, Map.entry("Keycloak started", () -> site.keycloak().launch()),
              7, Map.entry("engine killed", engine::close),
              8, Map.entry("engine started", engine::start));
      report.table(
          "minute",
          "event",
          "good served",
          "good refused",
          "bad refused",
          "wrongly let in",
          "live heap, MiB",
          "buffers, MiB",
          "descriptors");
      for (int minute = 1; minute <= 10; minute++) {
        Map.Entry<String, Runnable> fault = faults.getOrDefault(minute, Map.entry("", () -> {}));
        // In the midst of the load, so that it catches handshakes and queries in flight.
        var injected =
            CompletableFuture.runAsync(
                fault.getValue(),
                CompletableFuture.delayedExecutor(MINUTE.toMillis() / 6, MILLISECONDS));
        Supplier<Runnable> next = Logins.inTurn(clients);
        new Contender("load", 4, () -> () -> next.get().run(), List.of())
            .measure(MINUTE, Integer.MAX_VALUE);
        injected.join();
        report.line(
            "| %d | %s | %d | %d | %d | %d | %.1f | %.1f | %.0f |",
            minute,
            fault.getKey(),
            served.getAndSet(0),
            turnedAway.getAndSet(0),
            badRefused.getAndSet(0),
            wronglyIn.get(),
            liveHeapMib(gateway),
            gateway.metric("jvm_buffer_memory_used_bytes") / (1 << 20),
            gateway.metric("process_files_open"));
      }
      assertThat(wronglyIn).hasValue(0);
    }
  }

  private List<Runnable> clients(Site site, TestGateway gateway) {
    List<Runnable> clients = new ArrayList<>();
    for (TestUser user : site.sample(20)) {
      String token = user.token();
      clients.add(() -> good(user, () -> gateway.connect().bearer(token)));
      clients.add(
          () -> good(user, () -> gateway.connect().scram(user.name(), site.databasePassword())));
    }
    TestUser disabled = site.addUser("disabled", "write");
    TestUser loggedOut = site.addUser("logged-out", "write");
    TestUser guessed = site.addUser("guessed", "write");
    List<String> dead =
        List.of(disabled.token(), loggedOut.token(), guessed.token() + "x", "rwk_unknown");
    dead.subList(0, 2).forEach(token -> gateway.connect().bearer(token).accepted().close());
    disabled.update(Map.of("enabled", false));
    site.realm().admin("POST", loggedOut.path() + "/logout", null).ok();
    await().until(() -> gateway.metric("redwire_grants") == 0);
    dead.forEach(token -> clients.add(() -> bad(gateway.connect().bearer(token))));
    clients.add(() -> bad(gateway.connect().scram(disabled)));
    clients.add(() -> bad(gateway.connect().scram(guessed.name(), "a guess")));
    return clients;
  }

  private void good(TestUser user, Supplier<Wire> connect) {
    Wire wire = connect.get();
    // A client pauses between connections, which also leaves a restarting server some CPU.
    LockSupport.parkNanos(10_000_000);
    boolean answered =
        wire.isAccepted()
            && wire.write(Frame.query(1, "SELECT CURRENT_USER() AS u").encode()).read().kind()
                == FrameKind.RESULT;
    (answered ? served : turnedAway).incrementAndGet();
    if (answered && !wire.json().at("/result/records/0/values/u").asText().equals(user.name())) {
      wronglyIn.incrementAndGet();
    }
    Logins.abort(wire);
  }

  private void bad(Wire wire) {
    (wire.isAccepted() ? wronglyIn : badRefused).incrementAndGet();
    Logins.abort(wire);
  }
}
