package io.keycloakredwire.engine;

import io.keycloakredwire.protocol.Watches;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * New grants on their way into the {@link GrantCheckQueue}. It takes no lock, so no login waits for
 * a round.
 *
 * <p>A round checks each new grant once, to learn what would end it. A crowd of logins would outrun
 * that, so beyond a few in a round each login asks for the same with its own answer.
 */
final class NewGrantQueue {
  private static final int CHECKED_IN_A_ROUND = 50;

  private final ConcurrentLinkedQueue<Grant> grants = new ConcurrentLinkedQueue<>();
  private final Map<String, Offer> offers = new ConcurrentHashMap<>();
  private final AtomicInteger waiting = new AtomicInteger();
  private volatile boolean crowded;

  /** What the realm said with a login that was sent at this time. */
  record Offer(Watches.Watch watch, Map<String, String> digests, long askedAt) {}

  void add(Grant grant) {
    grants.add(grant);
    waiting.incrementAndGet();
  }

  boolean areCrowded() {
    return crowded || waiting.get() >= CHECKED_IN_A_ROUND;
  }

  /** It comes just before its grant, or is for one that is known already. */
  void offer(String grant, Watches watches, long askedAt) {
    Watches.Watch watch = watches.byIndex().get(0);
    if (watch != null) {
      offers.put(grant, new Offer(watch, watches.digests(), askedAt));
    }
  }

  void drain(BiConsumer<Grant, @Nullable Offer> to) {
    int count = waiting.getAndSet(0);
    crowded = count >= CHECKED_IN_A_ROUND;
    for (int i = 0; i < count; i++) {
      Grant grant = grants.remove();
      to.accept(grant, offers.remove(grant.name()));
    }
    offers.clear();
  }
}
