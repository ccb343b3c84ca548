package io.keycloakredwire.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/**
 * What {@code scripts/bench} runs. Each part starts real servers on loopback, and stops by itself.
 */
public final class Bench {
  /** How long each contender runs at a time. */
  static final Duration WINDOW = Duration.ofMillis(Long.getLong("bench.window", 1000));

  static final int WARM_UP_ROUNDS = Integer.getInteger("bench.warmup", 30);
  static final int ROUNDS = Integer.getInteger("bench.rounds", 15);

  private Bench() {}

  public static void main(String[] parts) throws IOException {
    Report report = new Report(Files.createDirectories(Path.of("target", "bench")));
    int status = 0;
    for (String part : parts) {
      HostTime before = HostTime.now();
      try {
        run(part, report);
      } catch (Exception | AssertionError e) {
        e.printStackTrace();
        report.line("%n**The part %s failed.**", part);
        status = 1;
      }
      report.line(
          "%nThe host withheld %.1f%% of the cores' time during %s.",
          HostTime.now().percentStolenSince(before), part);
    }
    System.exit(status);
  }

  private static void run(String part, Report report) throws Exception {
    switch (part) {
      case "logins" -> new Logins(report).run();
      case "relay" -> new Relaying(report).run();
      case "audit" -> Auditing.run(report);
      case "http" -> HttpQueries.run(report);
      case "scale" -> new Scale(report).run();
      case "command" -> new CommandStart(report).run();
      case "revocation" -> new Revocation(report).run();
      case "grants" -> new ManyGrants(report).run();
      case "outage" -> new Outage(report).run();
      case "connections" -> Connections.run(report);
      case "capacity" -> new Capacity(report).run();
      case "soak" -> new Soak(report).run();
      default -> throw new IllegalArgumentException("No such part: " + part);
    }
  }
}
