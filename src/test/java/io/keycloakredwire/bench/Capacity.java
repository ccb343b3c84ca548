package io.keycloakredwire.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;

/** Many open connections in a small heap, what their checks cost, and a flood of bad ones. */
record Capacity(Report report) {
  private static final int WANTED = 10_000;
  private static final int FLOOD = 2000;

  void run() throws Exception {
    try (Site site = new Site(1000, 100);
        RedDb engine =
            new RedDb(RedDb.Kind.SIMPLE).with("REDDB_WIRE_MAX_CONNECTIONS", "12000").start();
        TestGateway gateway =
            site.gateway().before(engine).with("JAVA_TOOL_OPTIONS", "-Xmx256m").start();
        TestGateway second =
            site.gateway().before(engine).with("JAVA_TOOL_OPTIONS", "-Xmx256m").start();
        Crowd crowd = new Crowd(site, 1000)) {
      // Each connection takes two of the gateway's file descriptors. Where the system allows too
      // few, a second gateway takes the rest.
      int room =
          (int) (gateway.metric("process_files_max") - gateway.metric("process_files_open") - 30)
              / 2;
      crowd.open(gateway, Math.min(WANTED, room));
      crowd.open(second, WANTED - crowd.wires().size());
      Jit.awaitRest(site.process());
      double[] shares =
          DoubleStream.generate(() -> percentOfACore(site.process(), Duration.ofSeconds(10)))
              .limit(5)
              .toArray();
      assertThat(crowd.wires()).allMatch(wire -> wire.sql("SELECT 1").kind() == FrameKind.RESULT);

      report.table("figure", "value");
      report.line(
          "| open connections, each of which answered a query | %d |", crowd.wires().size());
      report.line(
          "| of those, on one gateway | %.0f |", gateway.metric("redwire_connections_open"));
      report.line(
          "| the gateway's limit of file descriptors | %.0f |",
          gateway.metric("process_files_max"));
      report.line("| distinct grants | %.0f |", gateway.metric("redwire_grants"));
      report.line("| the gateway's live heap, of 256 MiB | %.0f MiB |", Soak.liveHeapMib(gateway));
      report.line("| Keycloak's CPU, %% of a core, five times 10 s | %s |", Report.spread(shares));
      crowd.close();
      flood(site, gateway);
    }
  }

  /** The good clients come from one of the flood's own addresses. */
  private void flood(Site site, TestGateway gateway) throws Exception {
    AtomicBoolean done = new AtomicBoolean();
    CountDownLatch full = new CountDownLatch(FLOOD);
    CompletableFuture<Integer> flood =
        CompletableFuture.supplyAsync(() -> Unchecked.get(() -> badClients(gateway, full, done)));
    assertThat(full.await(1, TimeUnit.MINUTES)).isTrue();
    Supplier<TestUser> user = Logins.inTurn(site.sample(1000));
    long good = 0;
    for (int i = 0; i < 500; i++) {
      try (Wire wire = gateway.connect().scram(user.get().name(), site.databasePassword())) {
        good += wire.isAccepted() && wire.sql("SELECT 1").kind() == FrameKind.RESULT ? 1 : 0;
      }
    }
    done.set(true);
    report.line(
        "| silent or garbage connections, %d at a time from 8 addresses | %d |",
        FLOOD, flood.join());
    report.line("| good clients that got in meanwhile | %d of 500 |", good);
  }

  private static int badClients(TestGateway gateway, CountDownLatch full, AtomicBoolean done)
      throws IOException {
    Deque<Wire> held = new ArrayDeque<>();
    Random random = new Random(1);
    int count = 0;
    for (; count < 200_000 && !done.get(); count++) {
      InetAddress source = InetAddress.getByName("127.0.0." + (1 + count % 8));
      Wire wire = new Wire(new Socket(InetAddress.getLoopbackAddress(), gateway.port(), source, 0));
      byte[] garbage = new byte[40];
      random.nextBytes(garbage);
      held.add(random.nextInt(4) == 0 ? wire.write(garbage) : wire);
      full.countDown();
      if (held.size() > FLOOD) {
        Logins.abort(held.remove());
        LockSupport.parkNanos(1_000_000);
      }
    }
    held.forEach(Logins::abort);
    return count;
  }

  static double percentOfACore(ProcessHandle process, Duration window) {
    long before = Contender.cpuNanos(List.of(process));
    Unchecked.run(() -> Thread.sleep(window.toMillis()));
    return 100.0 * (Contender.cpuNanos(List.of(process)) - before) / window.toNanos();
  }
}
