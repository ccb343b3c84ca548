package io.keycloakredwire.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Counts nanoseconds, also while the machine is suspended. {@link System#nanoTime} may stand still
 * then, and only the wall clock's jump shows the gap. So each jump forward counts as time that has
 * passed, and a jump back counts as nothing.
 */
final class ElapsedTime implements LongSupplier {
  private static final long JUMP = Duration.ofMillis(500).toNanos();

  private final LongSupplier nanos;
  private final LongSupplier wallMillis;
  private volatile long wallAhead;
  private volatile long skipped;

  ElapsedTime(LongSupplier nanos, LongSupplier wallMillis) {
    this.nanos = nanos;
    this.wallMillis = wallMillis;
    wallAhead = wallAheadOf(nanos.getAsLong());
  }

  @Override
  public long getAsLong() {
    long now = nanos.getAsLong();
    if (Math.abs(wallAheadOf(now) - wallAhead) > JUMP) {
      followJump();
    }
    return now + skipped;
  }

  private synchronized void followJump() {
    long now = nanos.getAsLong();
    long ahead = wallAheadOf(now);
    // A thread that was held up between its two readings has seen no jump.
    if (nanos.getAsLong() - now < JUMP / 2 && Math.abs(ahead - wallAhead) > JUMP) {
      skipped = skipped + Math.max(0, ahead - wallAhead);
      wallAhead = ahead;
    }
  }

  private long wallAheadOf(long now) {
    return MILLISECONDS.toNanos(wallMillis.getAsLong()) - now;
  }
}
