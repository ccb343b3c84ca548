package io.keycloakredwire.bench;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Haproxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** What the gateway adds between a client and the engine, beside HAProxy and beside nothing. */
record Relaying(Report report) {
  private static final int THREADS = 4;
  private static final int MIB = 1024 * 1024;

  void run() throws IOException {
    try (Site site = new Site(100, 1);
        RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = site.gateway().before(engine).start();
        Haproxy haproxy = new Haproxy(engine.wirePort(), "")) {
      String token = site.sample(1).get(0).token();
      engine.addAccount("direct", "t2", "a password", "write");
      String engineToken = engine.signIn("direct", "t2", "a password").ok().get("token").asText();
      Supplier<Wire> direct = () -> Wire.to(engine.wirePort()).bearer(engineToken).accepted();
      Supplier<Wire> proxied = () -> Wire.to(haproxy.port()).bearer(engineToken).accepted();
      Supplier<Wire> ours = () -> gateway.connect().bearer(token).accepted();
      try (Wire setup = direct.get()) {
        setup.rows("CREATE TABLE blobs (body TEXT)");
        for (int i = 0; i < 4; i++) {
          setup.rows("INSERT INTO blobs (body) VALUES ('" + "b".repeat(MIB / 4) + "')");
        }
      }
      List<ProcessHandle> own = List.of(gateway.child().process().toHandle());
      List<ProcessHandle> theirs = List.of(haproxy.child().process().toHandle());
      Consumer<Wire> small = wire -> query(wire, "SELECT 1", 1);
      Consumer<Wire> large = wire -> query(wire, "SELECT body FROM blobs", MIB);

      Map<String, List<Contender.Sample>> samples =
          Contender.race(
              Bench.WARM_UP_ROUNDS / 2,
              List.of(
                  new Contender(
                      "connect and query, direct", 1, firstQuery(direct, small), List.of()),
                  new Contender("connect and query, gateway", 1, firstQuery(ours, small), own),
                  new Contender(
                      "small queries, HAProxy", THREADS, Contender.with(proxied, small), theirs),
                  new Contender(
                      "small queries, gateway", THREADS, Contender.with(ours, small), own),
                  new Contender(
                      "1 MiB results, HAProxy", THREADS, Contender.with(proxied, large), theirs),
                  new Contender(
                      "1 MiB results, gateway", THREADS, Contender.with(ours, large), own)));
      report.samples(samples);
      report.ratio(
          "connect and query, p50: gateway ÷ direct",
          Report.values(samples.get("connect and query, gateway"), Contender.Sample::p50),
          Report.values(samples.get("connect and query, direct"), Contender.Sample::p50),
          -2);
      rates(samples, "small queries", 0.9);
      rates(samples, "1 MiB results", 0.8);
    }
  }

  private void rates(Map<String, List<Contender.Sample>> samples, String work, double target) {
    report.ratio(
        work + ", rate: gateway ÷ HAProxy",
        Report.values(samples.get(work + ", gateway"), Contender.Sample::rate),
        Report.values(samples.get(work + ", HAProxy"), Contender.Sample::rate),
        target);
  }

  private static Supplier<Contender.Worker> firstQuery(
      Supplier<Wire> connect, Consumer<Wire> query) {
    return () ->
        () -> {
          Wire wire = connect.get();
          query.accept(wire);
          Logins.abort(wire);
        };
  }

  private static void query(Wire wire, String sql, int leastBytes) {
    Frame answer = wire.write(Frame.query(1, sql).encode()).read();
    if (answer.kind() != FrameKind.RESULT || answer.payload().length < leastBytes) {
      throw new IllegalStateException(wire.text());
    }
  }
}
