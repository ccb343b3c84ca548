package io.keycloakredwire.engine;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * The checks that no notice asks for: all grants after a notice may have been lost, those whose
 * check failed, and a slow round for changes that announce nothing. It has a thread of its own.
 */
record BackgroundRecheck(
    GrantRegistry grants,
    BooleanSupplier loginsWait,
    Consumer<RealmException> failed,
    LongSupplier nanos) {
  /**
   * Each of the two slow rounds goes on past its first batch for one part in so many of the time.
   */
  private static final int SHARE = 50;

  void round(Duration interval) {
    GrantCheckQueue checkQueue = grants.checkQueue();
    catchUp(interval);
    // Users of a directory have a round of their own, which the others do not lengthen.
    for (boolean silent : List.of(true, false)) {
      long end = nanos.getAsLong() + interval.toNanos() / SHARE;
      int left = checkQueue.roundSize(silent);
      while (left > 0
          && check(checkQueue.nextInRound(silent, Math.min(left, NoticePoller.BATCH)))
          && nanos.getAsLong() - end < 0) {
        left -= NoticePoller.BATCH;
      }
    }
  }

  /** Checks the grants whose check failed, and those whose notice may have been lost. */
  void catchUp(Duration interval) {
    workOff(GrantCheckQueue.Queue.FAILED, interval);
    workOff(GrantCheckQueue.Queue.NOTICE_LOST, interval);
  }

  /** While logins wait for the realm, it rests for as long as it works. */
  private void workOff(GrantCheckQueue.Queue queue, Duration interval) {
    GrantCheckQueue checkQueue = grants.checkQueue();
    long end = nanos.getAsLong() + interval.toNanos();
    for (int left = checkQueue.size(queue); left > 0 && nanos.getAsLong() - end < 0; ) {
      GrantCheckQueue.Batch batch = checkQueue.next(queue, NoticePoller.BATCH);
      if (!check(batch)) {
        return;
      }
      left -= batch.grants().size();
      if (loginsWait.getAsBoolean()) {
        LockSupport.parkNanos(nanos.getAsLong() - batch.askedAt());
      }
    }
  }

  private boolean check(GrantCheckQueue.Batch batch) {
    if (batch.grants().isEmpty()) {
      return false;
    }
    try {
      ServiceAccount.Checked answer = grants.watch(batch);
      grants.checkQueue().compare(batch, answer.report(), answer.watches());
      return true;
    } catch (RealmException e) {
      grants.checkQueue().failed(batch);
      failed.accept(e);
      return false;
    }
  }
}
