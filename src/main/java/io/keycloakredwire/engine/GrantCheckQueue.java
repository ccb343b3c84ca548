package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Watches;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which grants need a check, and why. It makes no call. {@link NoticePoller} works off the urgent
 * queues, and {@link BackgroundRecheck} the rest. Only the former records what a grant depends on,
 * in step with its polls, so no notice can slip in between a check and the record of it.
 */
final class GrantCheckQueue {
  /** Why a grant waits for a check. */
  enum Queue {
    /** A notice named it. */
    NOTICED,
    /** The realm has not yet said what would end it. */
    NEW,
    /** Its time has come. */
    DUE,
    /** What it depends on has changed, for it and perhaps for very many. */
    DEPENDENCY_CHANGED,
    /** Its last check gave no answer. */
    FAILED,
    /** A notice about it may be lost. */
    NOTICE_LOST
  }

  /** Grants on their way to the realm, those with a connection first. */
  record Batch(List<TrackedGrant> grants, List<Integer> versions, int open, long askedAt) {
    List<String> names() {
      return grants.stream().map(each -> each.grant.name()).toList();
    }
  }

  private static final List<Queue> QUEUES = List.of(Queue.values());

  private final LongSupplier nanos;
  private final CohortIndex cohorts = new CohortIndex();
  private final Set<TrackedGrant> all = new LinkedHashSet<>();
  private final Map<Queue, UniqueQueue<TrackedGrant>> queues = new EnumMap<>(Queue.class);
  private final UniqueQueue<TrackedGrant> localRound = new UniqueQueue<>();
  private final UniqueQueue<TrackedGrant> silentRound = new UniqueQueue<>();
  private final NewGrantQueue newGrants = new NewGrantQueue();

  /** When the last check that got an answer was asked. */
  private long answeredAt;

  GrantCheckQueue(LongSupplier nanos) {
    this.nanos = nanos;
    answeredAt = nanos.getAsLong();
    QUEUES.forEach(queue -> queues.put(queue, new UniqueQueue<>()));
  }

  NewGrantQueue newGrants() {
    return newGrants;
  }

  /**
   * Takes in the new grants. What a login brought along counts only if nothing since can have been
   * missed; any other grant waits for a check.
   *
   * @param recent every notice that has come since that time
   */
  synchronized void admit(Set<String> recent, long since) {
    newGrants.drain(
        (grant, offer) -> {
          TrackedGrant tracked = new TrackedGrant(grant);
          all.add(tracked);
          if (offer != null && offer.askedAt() - since > 0 && cohorts.agreeWith(offer.digests())) {
            follow(tracked, offer.watch(), offer.digests(), offer.askedAt());
            if (tracked.isTouchedBy(recent)) {
              enqueue(Queue.NOTICED, tracked);
            }
          }
        });
  }

  /** Queues what a poll concerns, and confirms each grant that nothing is pending for. */
  synchronized void apply(Set<String> notices, boolean shared, boolean everything, long polledAt) {
    if (shared) {
      cohorts.doubtAll(polledAt);
    }
    long now = nanos.getAsLong();
    long settled = cohorts.settledUntil(polledAt);
    List<TrackedGrant> mayHaveMissed = new ArrayList<>();
    for (Iterator<TrackedGrant> each = all.iterator(); each.hasNext(); ) {
      TrackedGrant tracked = each.next();
      if (tracked.grant.hasEnded()) {
        each.remove();
        drop(tracked);
      } else if (tracked.isTouchedBy(notices)) {
        enqueue(Queue.NOTICED, tracked);
      } else if (tracked.cohort == null || (tracked.due != null && now - tracked.due >= 0)) {
        if (!queue(Queue.FAILED).has(tracked)) {
          enqueue(tracked.cohort == null ? Queue.NEW : Queue.DUE, tracked);
        }
      } else if (everything) {
        mayHaveMissed.add(tracked);
      } else if (!isQueued(tracked)) {
        tracked.grant.confirm(settled);
      }
      if (isQueued(tracked) && !queue(Queue.FAILED).has(tracked)) {
        tracked.grant.excuse(answeredAt);
      }
    }
    // Open connections first, so that remembered credentials cannot delay their end.
    mayHaveMissed.stream()
        .filter(each -> each.grant.isWatched())
        .forEach(each -> enqueue(Queue.NOTICE_LOST, each));
    mayHaveMissed.forEach(each -> enqueue(Queue.NOTICE_LOST, each));
  }

  /** Has these checked next, since connections wait for them. */
  synchronized void hurry(Set<Grant> awaited) {
    if (!awaited.isEmpty()) {
      all.stream()
          .filter(each -> awaited.contains(each.grant) && !queue(Queue.FAILED).has(each))
          .forEach(each -> enqueue(Queue.NOTICED, each));
    }
  }

  /** For a realm that gives no notices. Nothing that it said earlier can be relied on. */
  synchronized void forgetAll() {
    all.forEach(this::drop);
    all.removeIf(tracked -> tracked.grant.hasEnded());
    newGrants.drain((grant, offer) -> all.add(new TrackedGrant(grant)));
  }

  synchronized int size(Queue queue) {
    return queue(queue).size();
  }

  /** Never users of a directory together with others, whom it could hold up. */
  synchronized Batch next(Queue queue, int size) {
    List<TrackedGrant> front = queue(queue).stream().limit(4L * size).toList();
    boolean silent = front.stream().allMatch(each -> each.silent);
    return batch(front.stream().filter(each -> each.silent == silent).limit(size));
  }

  synchronized int roundSize(boolean silent) {
    return round(silent).size();
  }

  synchronized Batch nextInRound(boolean silent, int size) {
    Batch batch = batch(round(silent).stream().limit(size));
    batch.grants.forEach(round(silent)::defer);
    return batch;
  }

  synchronized void failed(Batch batch) {
    batch.grants.stream().filter(each -> !each.grant.hasEnded()).forEach(this::fail);
    batch.grants.stream().filter(each -> each.grant.hasEnded()).forEach(this::drop);
  }

  /** Takes the answer to a check of the poller. Ended grants have been ended. */
  synchronized void record(Batch batch, GrantReport report, Watches watches) {
    answeredAt = batch.askedAt;
    for (int i = 0; i < batch.grants.size(); i++) {
      TrackedGrant tracked = batch.grants.get(i);
      Watches.Watch watch = watches.byIndex().get(i);
      if (report.unknown().contains(tracked.grant.name())) {
        fail(tracked);
      } else if (watch == null) {
        drop(tracked);
      } else {
        dequeue(tracked);
        tracked.grant.bounded(watch.bounds(), nanos.getAsLong());
        follow(tracked, watch, watches.digests(), batch.askedAt);
      }
    }
  }

  /** Takes the answer to a check of the background recheck, which may have crossed a poll. */
  synchronized void compare(Batch batch, GrantReport report, Watches watches) {
    answeredAt = batch.askedAt;
    cohorts.doubtIfOther(watches.digests(), nanos.getAsLong());
    for (int i = 0; i < batch.grants.size(); i++) {
      TrackedGrant tracked = batch.grants.get(i);
      Watches.Watch watch = watches.byIndex().get(i);
      if (tracked.grant.hasEnded()) {
        drop(tracked);
      } else if (tracked.version != batch.versions.get(i)) {
        queue(Queue.FAILED).defer(tracked);
        queue(Queue.NOTICE_LOST).defer(tracked);
      } else if (report.unknown().contains(tracked.grant.name())) {
        fail(tracked);
      } else {
        queue(Queue.FAILED).remove(tracked);
        queue(Queue.NOTICE_LOST).remove(tracked);
        if (watch != null
            && tracked.cohort != null
            && tracked.cohort.footing.equals(watch.footing())) {
          tracked.due = due(batch.askedAt, watch);
        } else {
          enqueue(Queue.DEPENDENCY_CHANGED, tracked);
        }
      }
    }
  }

  synchronized List<String> factsToAsk() {
    return cohorts.factsToAsk();
  }

  synchronized void learn(List<String> facts, List<String> digests) {
    long since = cohorts.settledUntil(nanos.getAsLong());
    for (int i = 0; i < facts.size(); i++) {
      cohorts.learn(facts.get(i), digests.get(i), since);
    }
  }

  synchronized List<CohortIndex.Cohort> cohortsToAsk() {
    return cohorts.cohortsToAsk();
  }

  /** Returns the grants that the verdict ends. */
  synchronized List<Grant> judge(CohortIndex.Cohort shared, String verdict) {
    cohorts.judged(shared);
    List<Grant> ended = new ArrayList<>();
    if (!verdict.equals(Footing.HOLDS)) {
      for (TrackedGrant member : shared.members) {
        // One that has changed itself may have left this cohort.
        if (verdict.equals(Footing.UNSURE) || queue(Queue.NOTICED).has(member)) {
          enqueue(Queue.DEPENDENCY_CHANGED, member);
        } else {
          ended.add(member.grant);
        }
      }
    }
    return ended;
  }

  private Batch batch(Stream<TrackedGrant> grants) {
    Map<Boolean, List<TrackedGrant>> byOpen =
        grants.collect(Collectors.partitioningBy(each -> each.grant.isWatched()));
    List<TrackedGrant> sorted = new ArrayList<>(requireNonNull(byOpen.get(true)));
    int open = sorted.size();
    sorted.addAll(requireNonNull(byOpen.get(false)));
    return new Batch(
        sorted, sorted.stream().map(each -> each.version).toList(), open, nanos.getAsLong());
  }

  private void follow(
      TrackedGrant tracked, Watches.Watch watch, Map<String, String> digests, long askedAt) {
    tracked.keys = watch.keys();
    tracked.due = due(askedAt, watch);
    tracked.silent = watch.silent();
    round(!watch.silent()).remove(tracked);
    round(watch.silent()).add(tracked, 0);
    cohorts.join(tracked, watch.footing(), digests, askedAt);
  }

  private static @Nullable Long due(long askedAt, Watches.Watch watch) {
    // Past this, a count of nanoseconds would overflow. The slow round renews it.
    long longest = Duration.ofDays(365).toMillis();
    return watch.due() == null
        ? null
        : Long.valueOf(askedAt + MILLISECONDS.toNanos(Math.min(watch.due(), longest)));
  }

  private void enqueue(Queue queue, TrackedGrant tracked) {
    tracked.version++;
    queue(queue).add(tracked, 0);
  }

  private void dequeue(TrackedGrant tracked) {
    tracked.version++;
    queues.values().forEach(queue -> queue.remove(tracked));
  }

  private void fail(TrackedGrant tracked) {
    dequeue(tracked);
    enqueue(Queue.FAILED, tracked);
  }

  /** Leaves it as if it were new. */
  private void drop(TrackedGrant tracked) {
    dequeue(tracked);
    round(tracked.silent).remove(tracked);
    cohorts.leave(tracked);
    tracked.keys = List.of();
  }

  private boolean isQueued(TrackedGrant tracked) {
    for (Queue queue : QUEUES) {
      if (queue(queue).has(tracked)) {
        return true;
      }
    }
    return false;
  }

  private UniqueQueue<TrackedGrant> queue(Queue queue) {
    return requireNonNull(queues.get(queue));
  }

  private UniqueQueue<TrackedGrant> round(boolean silent) {
    return silent ? silentRound : localRound;
  }
}
