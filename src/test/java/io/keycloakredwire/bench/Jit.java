package io.keycloakredwire.bench;

import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** A JVM goes on compiling for minutes after a load, which would pass for the cost of idling. */
final class Jit {
  private static final Duration LOOK = Duration.ofSeconds(10);
  private static final int MAX_LOOKS = 18;

  /** In Linux's hundredths of a second, so 3% of a core. */
  private static final int QUIET_TICKS = 30;

  private Jit() {}

  static void awaitRest(ProcessHandle jvm) {
    long before = ticks(jvm);
    for (int i = 0; i < MAX_LOOKS; i++) {
      Unchecked.run(() -> Thread.sleep(LOOK.toMillis()));
      long now = ticks(jvm);
      if (Math.abs(now - before) <= QUIET_TICKS) {
        return;
      }
      before = now;
    }
  }

  private static long ticks(ProcessHandle jvm) {
    try (Stream<Path> threads =
        Unchecked.get(() -> Files.list(Path.of("/proc/" + jvm.pid(), "task")))) {
      return threads.mapToLong(Jit::ticks).sum();
    }
  }

  private static long ticks(Path thread) {
    try {
      String stat = Files.readString(thread.resolve("stat"));
      String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ");
      return stat.contains(" Compiler")
          ? Long.parseLong(fields[11]) + Long.parseLong(fields[12])
          : 0;
    } catch (IOException ended) {
      return 0;
    }
  }
}
