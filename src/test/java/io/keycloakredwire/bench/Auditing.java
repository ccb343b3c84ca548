package io.keycloakredwire.bench;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** What auditing each statement to a file costs, on the smallest statements that there are. */
final class Auditing {
  private static final int THREADS = 4;
  private static final String WITHOUT = "small queries, --audit logins";
  private static final String WITH = "small queries, --audit statements";

  private Auditing() {}

  static void run(Report report) throws IOException {
    Path file = Child.folder("audit").resolve("audit.log");
    try (Site site = new Site(100, 1);
        RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway plain = site.gateway().before(engine).start();
        TestGateway auditing =
            site.gateway()
                .before(engine)
                .options("--audit", "statements", "--audit-file", file)
                .start()) {
      String token = site.sample(1).get(0).token();
      LongAdder answered = new LongAdder();
      Map<String, List<Contender.Sample>> samples =
          Contender.race(
              Bench.WARM_UP_ROUNDS / 2,
              List.of(
                  queries(WITHOUT, plain, token, new LongAdder()),
                  queries(WITH, auditing, token, answered)));
      report.samples(samples);
      report.ratio(
          "small queries, rate: with ÷ without --audit statements",
          Report.values(samples.get(WITH), Contender.Sample::rate),
          Report.values(samples.get(WITHOUT), Contender.Sample::rate),
          0.8);
      auditing.child().close();
      requireEveryLine(report, file, answered.sum());
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private static Contender queries(
      String name, TestGateway gateway, String token, LongAdder answered) {
    byte[] query = Frame.query(1, "SELECT 1").encode();
    return new Contender(
        name,
        THREADS,
        Contender.with(
            () -> gateway.connect().bearer(token).accepted(),
            wire -> {
              if (wire.write(query).read().kind() != FrameKind.RESULT) {
                throw new IllegalStateException(wire.text());
              }
              answered.increment();
            }),
        List.of(gateway.child().process().toHandle()));
  }

  private static void requireEveryLine(Report report, Path file, long answered) throws IOException {
    try (Stream<String> lines = Files.lines(file)) {
      long written = lines.filter(line -> line.contains("\"event\":\"statement\"")).count();
      report.line("%n%d statements were answered, and the file has %d.", answered, written);
      if (written != answered) {
        throw new IllegalStateException("the audit trail is not complete");
      }
    }
  }
}
