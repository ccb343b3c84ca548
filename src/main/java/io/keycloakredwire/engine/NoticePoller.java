package io.keycloakredwire.engine;

import io.keycloakredwire.protocol.Changes;
import io.keycloakredwire.protocol.Text;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The urgent work of each round: it polls the realm's notices, and checks what they concern. */
final class NoticePoller {
  /**
   * Keycloak reads a user who is not cached in about a millisecond, and slows in a long request.
   */
  static final int BATCH = 50;

  /**
   * A notice counts once more after this long, for a node whose cache was behind the first time.
   */
  private static final Duration REPEAT_AFTER = Duration.ofMillis(1500);

  /** Work that takes longer than this makes the logins give way. */
  private static final Duration LATE = Duration.ofMillis(500);

  private final ServiceAccount realm;
  private final GrantRegistry grants;
  private final GrantCheckQueue checkQueue;
  private final KnownPasswords passwords;
  private final LoginCalls calls;
  private final Consumer<RealmException> failed;
  private final LongSupplier nanos;
  private final ArrayDeque<Repeat> repeats = new ArrayDeque<>();
  private String cursor = "";

  /** Every notice that has come since this time is among the repeats. */
  private long repeatsSince;

  private record Repeat(long at, Changes changes) {}

  NoticePoller(
      ServiceAccount realm,
      GrantRegistry grants,
      KnownPasswords passwords,
      LoginCalls calls,
      Consumer<RealmException> failed,
      LongSupplier nanos) {
    this.realm = realm;
    this.grants = grants;
    this.checkQueue = grants.checkQueue();
    this.passwords = passwords;
    this.calls = calls;
    this.failed = failed;
    this.nanos = nanos;
    repeatsSince = nanos.getAsLong();
  }

  /** What does not fit into the interval stays queued, so that the next poll is on time. */
  void round(Duration interval) throws RealmException {
    long start = nanos.getAsLong();
    grants.stalls().beat(start);
    try {
      follow(interval, start, poll(start));
    } finally {
      grants.resumeWaiting();
    }
  }

  private @Nullable Changes poll(long start) throws RealmException {
    try {
      return realm.changes(cursor).orElse(null);
    } catch (RealmException e) {
      if (!e.isTurnedOff()) {
        grants.stalls().pollFailed(start);
      }
      throw e;
    }
  }

  private void follow(Duration interval, long start, @Nullable Changes changes)
      throws RealmException {
    passwords.polled(changes != null && changes.remember(), nanos.getAsLong() - start);
    if (changes == null) {
      repeatsSince = nanos.getAsLong();
      checkQueue.forgetAll();
      calls.pace(false);
      grants.checkAll();
      return;
    }
    apply(changes, start);
    checkQueue.hurry(grants.resumeWaiting());
    boolean more = true;
    try {
      while (more) {
        // A turn for each, so that none starves another.
        more = check(GrantCheckQueue.Queue.NOTICED, BATCH);
        more |= askFacts();
        more |= askCohorts();
        more |= check(GrantCheckQueue.Queue.NEW, BATCH);
        more |= check(GrantCheckQueue.Queue.DUE, BATCH);
        more |= check(GrantCheckQueue.Queue.DEPENDENCY_CHANGED, BATCH);
        more &= nanos.getAsLong() - start < Math.max(interval.toNanos(), LATE.toNanos());
      }
    } finally {
      calls.pace(nanos.getAsLong() - start >= LATE.toNanos());
    }
  }

  private void apply(Changes changes, long polledAt) {
    long now = nanos.getAsLong();
    repeatsSince = changes.all() ? now : repeatsSince;
    checkQueue.admit(
        repeats.stream()
            .flatMap(repeat -> repeat.changes.keys().stream())
            .collect(Collectors.toSet()),
        repeatsSince);
    Set<String> keys = new HashSet<>(changes.keys());
    boolean shared = changes.shared();
    while (!repeats.isEmpty() && polledAt - repeats.element().at >= REPEAT_AFTER.toNanos()) {
      Repeat earlier = repeats.remove();
      keys.addAll(earlier.changes.keys());
      shared |= earlier.changes.shared();
      repeatsSince = earlier.at - repeatsSince > 0 ? earlier.at : repeatsSince;
    }
    checkQueue.apply(keys, shared, changes.all(), polledAt);
    cursor = changes.cursor();
    if (changes.shared() || !changes.keys().isEmpty()) {
      repeats.add(new Repeat(now, changes));
    }
  }

  /**
   * A batch that fails goes to the background recheck, so that a hung directory holds up no other
   * grant.
   */
  private boolean check(GrantCheckQueue.Queue queue, int size) throws RealmException {
    GrantCheckQueue.Batch batch = checkQueue.next(queue, size);
    if (batch.grants().isEmpty()) {
      return false;
    }
    try {
      ServiceAccount.Checked answer = grants.watch(batch);
      checkQueue.record(batch, answer.report(), answer.watches());
    } catch (RealmException e) {
      checkQueue.failed(batch);
      if (e.isTurnedOff()) {
        throw e;
      }
      failed.accept(e);
    }
    return true;
  }

  private boolean askFacts() throws RealmException {
    List<String> facts = checkQueue.factsToAsk();
    if (!facts.isEmpty()) {
      checkQueue.learn(facts, realm.digests(facts));
    }
    return !facts.isEmpty();
  }

  private boolean askCohorts() throws RealmException {
    List<CohortIndex.Cohort> cohorts = checkQueue.cohortsToAsk();
    if (cohorts.isEmpty()) {
      return false;
    }
    List<String> verdicts = realm.verdicts(cohorts.stream().map(each -> each.footing).toList());
    for (int i = 0; i < cohorts.size(); i++) {
      String cause = Text.printable(verdicts.get(i));
      checkQueue.judge(cohorts.get(i), cause).forEach(grant -> grants.end(grant, cause));
    }
    return true;
  }
}
