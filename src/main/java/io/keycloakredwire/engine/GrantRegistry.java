package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Bounds;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Watches;
import io.keycloakredwire.protocol.WireName;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every grant that a connection or a remembered credential rests on, and what ends them. */
final class GrantRegistry {
  /** Time for the server to set its connection up and start a watch. */
  static final Duration HANDOVER = Duration.ofSeconds(15);

  private static final Logger LOG = LoggerFactory.getLogger(GrantRegistry.class);

  private final Map<String, Grant> held = new ConcurrentHashMap<>();
  private final GrantCheckQueue checkQueue;
  private final long grace;
  private final StallDetector stalls;
  private final Queue<Waiting> waiting = new ConcurrentLinkedQueue<>();
  private final LongSupplier nanos;
  private final @Nullable ServiceAccount realm;
  private final Function<Supplier<Boolean>, CompletableFuture<Boolean>> calls;

  /** A connection that has something to send, and waits for the realm after a stall. */
  private record Waiting(Grant grant, Runnable resume) {}

  /** Without an account, grants rest on their tokens alone. The calls run work that may block. */
  GrantRegistry(
      Duration outageGrace,
      Duration checkInterval,
      @Nullable ServiceAccount realm,
      Function<Supplier<Boolean>, CompletableFuture<Boolean>> calls,
      LongSupplier nanos) {
    this.nanos = nanos;
    this.realm = realm;
    this.calls = calls;
    // A grant is confirmed only once a round, so the grace counts from when a round is overdue.
    grace = outageGrace.plus(checkInterval).toNanos();
    stalls = new StallDetector(checkInterval, nanos.getAsLong());
    checkQueue = new GrantCheckQueue(nanos);
  }

  GrantCheckQueue checkQueue() {
    return checkQueue;
  }

  StallDetector stalls() {
    return stalls;
  }

  /** As {@link Grant#mayServe} says. */
  boolean mayServe(Grant grant, Runnable whenItMay) {
    long now = nanos.getAsLong();
    grant.lapsed(now, grace).ifPresent(cause -> end(grant, cause.wireName()));
    if (grant.hasEnded()) {
      return false;
    }
    boolean waits = realm != null && stalls.outdate(grant.confirmedAt(), now);
    if (waits) {
      waiting.add(new Waiting(grant, whenItMay));
    }
    return !waits;
  }

  /** Lets those go on whose wait is over, and returns the grants of the others. */
  synchronized Set<Grant> resumeWaiting() {
    Set<Grant> awaited = new HashSet<>();
    for (Iterator<Waiting> all = waiting.iterator(); all.hasNext(); ) {
      Waiting each = all.next();
      if (!each.grant.hasEnded() && stalls.outdate(each.grant.confirmedAt(), nanos.getAsLong())) {
        awaited.add(each.grant);
      } else {
        all.remove();
        each.resume.run();
      }
    }
    return awaited;
  }

  /** Sends a step that may end in a grant. Blocks. */
  StepReply step(StepRequest request) throws RealmException {
    ServiceAccount account = requireNonNull(realm);
    if (!checkQueue.newGrants().areCrowded()) {
      return account.step(request);
    }
    long askedAt = nanos.getAsLong();
    return account.stepAndWatch(
        request,
        (accepted, watches) -> checkQueue.newGrants().offer(accepted.grant(), watches, askedAt));
  }

  /** Holds a grant that the realm has just confirmed. */
  Grant confirmed(String sealed) {
    return hold(sealed, null);
  }

  /** The same for the grant of a login, with all that the realm says of it. */
  Grant confirmed(StepReply.Accepted login) {
    return confirmed(login.grant())
        .described(login.impersonator(), login.credential())
        .bounded(login.bounds(), nanos.getAsLong());
  }

  /** Holds a grant that lasts as long as its token. */
  Grant expiring(String name, Duration lifetime) {
    return hold(name, nanos.getAsLong() + lifetime.toNanos());
  }

  /**
   * Holds a grant that another server was given, if the realm confirms it now and for this peer.
   * Blocks.
   */
  Optional<Grant> adopt(String sealed, String peer) throws RealmException {
    if (realm == null) {
      return Optional.empty();
    }
    ServiceAccount.Checked answer = realm.watch(List.of(sealed), 0);
    if (!answer.report().unknown().isEmpty()) {
      throw new RealmException("The realm could not check a grant");
    }
    Watches.Watch watch = answer.watches().byIndex().get(0);
    Bounds bounds = watch == null ? Bounds.NONE : watch.bounds();
    return answer.report().ended().isEmpty()
            && (bounds.peer() == null || bounds.peer().equals(peer))
        ? Optional.of(confirmed(sealed).bounded(bounds, nanos.getAsLong()))
        : Optional.empty();
  }

  int size() {
    return held.size();
  }

  /** Forgets unused grants and ends lapsed ones. It never waits for the realm. */
  void sweep() {
    long now = nanos.getAsLong();
    if (realm != null) {
      stalls.beat(now);
      resumeWaiting();
    }
    held.forEach(
        (name, grant) -> {
          if (grant.dropIfUnused(now)) {
            held.remove(name, grant);
            grant.cleanUp();
          } else {
            grant.lapsed(now, grace).ifPresent(cause -> end(grant, cause.wireName()));
          }
        });
  }

  /** Asks about every grant, which a realm that gives no notices needs in each round. */
  void checkAll() throws RealmException {
    // Open connections first, so that remembered tokens cannot delay their end.
    List<Grant> all = new ArrayList<>();
    List<Grant> unwatched = new ArrayList<>();
    held.values().forEach(grant -> (grant.isWatched() ? all : unwatched).add(grant));
    int open = all.size();
    all.addAll(unwatched);
    RealmException failure = null;
    for (int from = 0; from < all.size(); from += GrantReport.MAX_GRANTS) {
      try {
        int to = Math.min(all.size(), from + GrantReport.MAX_GRANTS);
        check(all.subList(from, to), Math.max(0, Math.min(open, to) - from));
      } catch (RealmException e) {
        // One slow batch must not keep the later ones from ever being checked.
        if (failure != null) {
          throw e;
        }
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Ends those that have ended, and gives what the realm says would end the others. */
  ServiceAccount.Checked watch(GrantCheckQueue.Batch batch) throws RealmException {
    ServiceAccount.Checked answer = requireNonNull(realm).watch(batch.names(), batch.open());
    batch.grants().forEach(each -> settle(each.grant, answer.report(), batch.askedAt()));
    return answer;
  }

  void endAll(WireName cause) {
    held.values().forEach(grant -> end(grant, cause.wireName()));
  }

  CompletableFuture<Boolean> recheck(Grant grant) {
    return calls.apply(
        () -> {
          try {
            return check(List.of(grant), 0);
          } catch (RealmException e) {
            return false;
          }
        });
  }

  /** Ends those that have ended, and tells whether the realm knew about all. */
  private boolean check(List<Grant> batch, int open) throws RealmException {
    if (realm == null) {
      return true;
    }
    long askedAt = nanos.getAsLong();
    GrantReport report = realm.check(batch.stream().map(Grant::name).toList(), open);
    batch.forEach(grant -> settle(grant, report, askedAt));
    return report.unknown().isEmpty();
  }

  private void settle(Grant grant, GrantReport report, long askedAt) {
    String cause = report.ended().get(grant.name());
    if (cause != null) {
      end(grant, Text.printable(cause));
    } else if (!report.unknown().contains(grant.name())) {
      grant.confirm(askedAt);
    }
  }

  private Grant hold(String name, @Nullable Long expiresAt) {
    long now = nanos.getAsLong();
    long until = now + HANDOVER.toNanos();
    long answeredAt = stalls.answerTime(now);
    return held.compute(
        name,
        (key, known) -> {
          Grant grant =
              known != null && known.keep(until) ? known : create(name, answeredAt, expiresAt);
          grant.keep(until);
          grant.confirm(answeredAt);
          return grant;
        });
  }

  private Grant create(String name, long now, @Nullable Long expiresAt) {
    Grant grant = new Grant(name, now, expiresAt, this);
    if (realm != null) {
      checkQueue.newGrants().add(grant);
    }
    return grant;
  }

  void end(Grant grant, String cause) {
    held.remove(grant.name(), grant);
    for (Consumer<String> watcher : grant.end(cause)) {
      try {
        watcher.accept(cause);
      } catch (RuntimeException e) {
        LOG.error("A watch of a grant failed. {}", Faults.describe(e));
      }
    }
    grant.cleanUp();
  }
}
