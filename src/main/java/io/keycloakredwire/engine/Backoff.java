package io.keycloakredwire.engine;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongSupplier;

/** Spaces out retries: from a quarter second up to five, each wait shortened at random. */
final class Backoff {
  private static final long FIRST = Duration.ofMillis(250).toNanos();
  private static final long LONGEST = Duration.ofSeconds(5).toNanos();

  private final LongSupplier nanos;
  private long wait;
  private long due;

  Backoff(LongSupplier nanos) {
    this.nanos = nanos;
  }

  synchronized boolean isDue() {
    return wait == 0 || nanos.getAsLong() - due >= 0;
  }

  synchronized void failed() {
    wait = Math.min(LONGEST, Math.max(FIRST, wait * 2));
    due = nanos.getAsLong() + ThreadLocalRandom.current().nextLong(wait / 2, wait);
  }

  synchronized void succeeded() {
    wait = 0;
  }
}
