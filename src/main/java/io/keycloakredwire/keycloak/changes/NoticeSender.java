package io.keycloakredwire.keycloak.changes;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One node's part in spreading notices. It sleeps, and notes nothing, until a gateway polls some
 * node. It wakes under a new name, so that what it did asleep leads to a full check.
 */
final class NoticeSender {
  private static final Duration BEAT = Duration.ofSeconds(2);
  private static final Duration WANTED_FOR = Duration.ofMinutes(5);

  private static final Duration COMMIT = Duration.ofMillis(500);

  private final LongSupplier nanos;
  private final ChangeLog log;
  private final List<Long> unsent = new ArrayList<>();
  private final Deque<Repeat> repeats = new ArrayDeque<>();
  private volatile @Nullable String name;
  private long next;
  private long wantedAt;
  private long polledAt;
  private long beatAt;

  private record Repeat(long key, long due) {}

  NoticeSender(LongSupplier nanos) {
    this.nanos = nanos;
    log = new ChangeLog(nanos);
    polledAt = nanos.getAsLong() - WANTED_FOR.toNanos();
  }

  boolean isAwake() {
    return name != null;
  }

  synchronized ChangeLog.News poll(String cursor, long revision) {
    if (!isPolled()) {
      beatAt = nanos.getAsLong();
    }
    polledAt = nanos.getAsLong();
    return log.since(cursor, wake(), revision);
  }

  synchronized void announce(Collection<Long> keys) {
    if (name != null) {
      log.add(name, next, List.copyOf(keys));
      next += keys.size();
      unsent.addAll(keys);
      if (unsent.size() > ChangeLog.MAX_NOTICES) {
        // The others see the hole at the next beat.
        unsent.clear();
        beatAt = nanos.getAsLong();
      }
    }
  }

  /**
   * For a write whose commit will not be seen. A check may come before it, so this says it twice.
   */
  synchronized void announceUncommitted(long key) {
    if (name != null) {
      announce(List.of(key));
      repeats.add(new Repeat(key, nanos.getAsLong() + COMMIT.toNanos()));
    }
  }

  synchronized void hear(NoticeBatch batch) {
    if (batch.polled()) {
      wake();
    }
    if (name != null
        && (batch.node().isEmpty() || log.add(batch.node(), batch.first(), batch.keys()))) {
      beatAt = nanos.getAsLong();
    }
  }

  /** What to send now, if anything. Once it is taken, it is never sent again. */
  synchronized Optional<NoticeBatch> take() {
    long now = nanos.getAsLong();
    while (!repeats.isEmpty() && now - repeats.element().due() >= 0) {
      announce(List.of(repeats.remove().key()));
    }
    if (name != null && now - wantedAt > WANTED_FOR.toNanos()) {
      name = null;
      unsent.clear();
      log.clear();
    }
    if (name == null || (unsent.isEmpty() && now - beatAt < 0)) {
      return Optional.empty();
    }
    beatAt = now + BEAT.toNanos();
    NoticeBatch batch =
        new NoticeBatch(name, next - unsent.size(), isPolled(), List.copyOf(unsent));
    unsent.clear();
    log.add(name, next, List.of());
    return Optional.of(batch);
  }

  private boolean isPolled() {
    return nanos.getAsLong() - polledAt < WANTED_FOR.toNanos();
  }

  private String wake() {
    wantedAt = nanos.getAsLong();
    String current = name;
    if (current == null) {
      current = UUID.randomUUID().toString();
      name = current;
      next = 0;
      beatAt = wantedAt;
      log.add(current, 0, List.of());
    }
    return current;
  }
}
