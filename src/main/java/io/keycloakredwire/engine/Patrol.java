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
final class Patrol {
  /**
   * Each of the two slow rounds goes on past its first batch for one part in so many of the time.
   */
  private static final int SHARE = 50;

  private final Grants grants;
  private final Ledger ledger;
  private final BooleanSupplier loginsWait;
  private final Consumer<RealmException> failed;
  private final LongSupplier nanos;

  Patrol(
      Grants grants,
      BooleanSupplier loginsWait,
      Consumer<RealmException> failed,
      LongSupplier nanos) {
    this.grants = grants;
    this.ledger = grants.ledger();
    this.loginsWait = loginsWait;
    this.failed = failed;
    this.nanos = nanos;
  }

  void round(Duration interval) {
    catchUp(interval);
    // Users of a directory have a round of their own, which the others do not lengthen.
    for (boolean silent : List.of(true, false)) {
      long end = nanos.getAsLong() + interval.toNanos() / SHARE;
      int left = ledger.roundSize(silent);
      while (left > 0
          && check(ledger.nextInRound(silent, Math.min(left, Follower.BATCH)))
          && nanos.getAsLong() - end < 0) {
        left -= Follower.BATCH;
      }
    }
  }

  /** Checks the grants whose check failed, and those whose notice may have been lost. */
  void catchUp(Duration interval) {
    workOff(Ledger.Queue.FAILED, interval);
    workOff(Ledger.Queue.SUSPECT, interval);
  }

  /** While logins wait for the realm, it rests for as long as it works. */
  private void workOff(Ledger.Queue queue, Duration interval) {
    long end = nanos.getAsLong() + interval.toNanos();
    for (int left = ledger.size(queue); left > 0 && nanos.getAsLong() - end < 0; ) {
      Ledger.Batch batch = ledger.next(queue, Follower.BATCH);
      if (!check(batch)) {
        return;
      }
      left -= batch.grants().size();
      if (loginsWait.getAsBoolean()) {
        LockSupport.parkNanos(nanos.getAsLong() - batch.askedAt());
      }
    }
  }

  private boolean check(Ledger.Batch batch) {
    if (batch.grants().isEmpty()) {
      return false;
    }
    try {
      ServiceAccount.Checked answer = grants.watch(batch);
      ledger.compare(batch, answer.report(), answer.watches());
      return true;
    } catch (RealmException e) {
      ledger.failed(batch);
      failed.accept(e);
      return false;
    }
  }
}
