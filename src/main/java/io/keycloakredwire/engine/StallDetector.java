package io.keycloakredwire.engine;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices that this process has stood still, as when its machine was paused. What it knew of the
 * realm is then too old to act on, until the realm has answered again or has been found to be down.
 */
final class StallDetector {
  /** The longest that a running process goes without a {@link #beat}. */
  static final Duration BEAT = Duration.ofMillis(500);

  /**
   * For so long after a stall, a call may fail on a stale socket, and an answer may be from before
   * it.
   */
  static final Duration SETTLING = Duration.ofSeconds(4);

  private static final Logger LOG = LoggerFactory.getLogger(StallDetector.class);

  private final long limit;
  private volatile long beatAt;
  private volatile @Nullable Long endedAt;
  private volatile Runnable listener = () -> {};

  /** A stall that is no longer than the check interval hides nothing for longer than that does. */
  StallDetector(Duration checkInterval, long now) {
    limit = checkInterval.plus(BEAT).toNanos();
    beatAt = now;
  }

  void onEach(Runnable work) {
    listener = work;
  }

  /** Shows that the process runs. Whichever thread comes first after a stall notices it. */
  synchronized void beat(long now) {
    if (now - beatAt > limit) {
      endedAt = now;
      listener.run();
      LOG.warn(
          "This process stood still for {} ms. Connections wait until the realm has been asked.",
          NANOSECONDS.toMillis(now - beatAt));
    }
    beatAt = now - beatAt > 0 ? now : beatAt;
  }

  /** Whether what the realm said at that time is from before a stall. */
  boolean outdate(long confirmedAt, long now) {
    if (now - beatAt > limit) {
      beat(now);
    }
    Long stall = endedAt;
    return stall != null && confirmedAt - stall < 0;
  }

  /** Once polls have failed for a while, the outage grace decides, as in any outage. */
  synchronized void pollFailed(long polledAt) {
    if (endedAt != null && polledAt - endedAt >= SETTLING.toNanos()) {
      endedAt = null;
    }
  }

  /** The latest time that an answer which is read now can count for. */
  long answerTime(long now) {
    Long stall = outdate(now - SETTLING.toNanos(), now) ? endedAt : null;
    return stall == null ? now : stall - 1;
  }
}
