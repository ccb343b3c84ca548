package io.keycloakredwire.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.protocol.Bounds;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.WireName;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What connections rest on. All connections of one credential share one instance, until it ends.
 * Setting the clock back prolongs no grant. Setting it forward counts as a pause of that length.
 */
public final class Grant {
  private final String name;
  private final Set<Consumer<String>> watchers = new HashSet<>();
  private final @Nullable Long expiresAt;
  private final GrantRegistry owner;
  private volatile long confirmedAt;
  private volatile long excusedAt;
  private long keepUntil;
  private volatile @Nullable String endCause;
  private volatile @Nullable String impersonator;
  private volatile @Nullable String credential;
  private volatile Bounds bounds = Bounds.NONE;
  private volatile @Nullable Long leaseEndsAt;
  private volatile Runnable cleanUp = () -> {};

  /** Stops a watch. */
  public interface Watch extends AutoCloseable {
    @Override
    void close();
  }

  /** A grant with an expiry rests on a token's word alone, and the realm is not asked about it. */
  Grant(String name, long now, @Nullable Long expiresAt, GrantRegistry owner) {
    this.name = name;
    this.owner = owner;
    this.excusedAt = now;
    this.expiresAt = expiresAt;
    this.confirmedAt = now;
    this.keepUntil = now;
  }

  /**
   * Calls back once, with the cause, when the grant ends; at once if it has. Start the watch within
   * 15 seconds of the handshake, and close it with the connection. The callback must not block.
   */
  public Watch watch(Consumer<String> onEnd) {
    // A wrapper of its own, so that one callback can serve several watches.
    Consumer<String> watcher = cause -> onEnd.accept(cause);
    String cause;
    synchronized (this) {
      cause = endCause;
      if (cause == null) {
        watchers.add(watcher);
      }
    }
    if (cause != null) {
      onEnd.accept(cause);
    }
    return () -> unwatch(watcher);
  }

  /**
   * Asks the realm now, ahead of the next round. Use it before an act that would outlast the
   * connection. It yields false if the grant has ended or the realm cannot say, and never fails.
   */
  public CompletableFuture<Boolean> holdsNow() {
    return owner
        .recheck(this)
        .exceptionally(fault -> false)
        .thenApply(yes -> yes && endCause == null);
  }

  /**
   * Whether what a client has sent may run now. Ask before each request: after a pause of the
   * process, a request can be read before the watches have heard of an end. If not, the grant has
   * ended, or the callback runs on another thread when it is time to ask again.
   */
  public boolean mayServe(Runnable whenItMay) {
    return owner.mayServe(this, whenItMay);
  }

  /** Who acts as the user, where the realm let in a token from an impersonated login. */
  public Optional<String> impersonator() {
    return Optional.ofNullable(impersonator);
  }

  /** The name of the API key, or the client that the token was issued to. */
  public Optional<String> credential() {
    return Optional.ofNullable(credential);
  }

  /** The ids of the leases that the identity rests on. */
  public List<String> leases() {
    return bounds.leases();
  }

  /**
   * A name for the identity's groups, if the same user may have others on another connection at the
   * same time. A server that keeps groups with an account must then use one for each such name.
   */
  public Optional<String> groupSet() {
    return Optional.ofNullable(bounds.groupSet());
  }

  @Nullable String person() {
    return bounds.person();
  }

  /** The only address from which it may be used, if there is one. */
  @Nullable String peer() {
    return bounds.peer();
  }

  /** Counted from when the answer came, so that it never ends before the realm's lease does. */
  synchronized Grant bounded(Bounds given, long now) {
    Long left = given.millisLeft();
    bounds = given;
    leaseEndsAt =
        left == null
            ? null
            : Long.valueOf(now + MILLISECONDS.toNanos(Math.min(left, Integer.MAX_VALUE * 1000L)));
    return this;
  }

  Grant described(@Nullable String actor, @Nullable String label) {
    impersonator = actor == null ? null : Text.printable(actor);
    credential = label == null ? null : Text.printable(label);
    return this;
  }

  /** For a grant of the realm, the sealed text by which any of its gateways can adopt it. */
  String name() {
    return name;
  }

  private synchronized void unwatch(Consumer<String> watcher) {
    watchers.remove(watcher);
  }

  /** Keeps it under watch until then even without a connection. False if it has ended. */
  synchronized boolean keep(long until) {
    keepUntil = until - keepUntil > 0 ? until : keepUntil;
    return endCause == null;
  }

  /** Takes back a longer {@link #keep}. */
  synchronized void keepOnly(long until) {
    keepUntil = until;
  }

  /** Runs this when it has ended or been dropped. Unlike a watch, it keeps nothing alive. */
  void afterEnd(Runnable work) {
    cleanUp = work;
    if (hasEnded()) {
      work.run();
    }
  }

  void cleanUp() {
    cleanUp.run();
  }

  boolean hasEnded() {
    return endCause != null;
  }

  synchronized boolean isWatched() {
    return !watchers.isEmpty();
  }

  synchronized void confirm(long at) {
    confirmedAt = at - confirmedAt > 0 ? at : confirmedAt;
  }

  long confirmedAt() {
    return confirmedAt;
  }

  /** It waits for its turn at a realm that answered at this time, which is no outage. */
  void excuse(long answeredAt) {
    excusedAt = answeredAt;
  }

  /** Why time alone has ended it, if it has. */
  Optional<WireName> lapsed(long now, long grace) {
    Long leaseEnd = leaseEndsAt;
    if (leaseEnd != null && now - leaseEnd >= 0) {
      return Optional.of(Cause.LEASE_ENDED);
    }
    if (expiresAt != null) {
      return now - expiresAt >= 0 ? Optional.of(Cause.TOKEN_EXPIRED) : Optional.empty();
    }
    return now - confirmedAt > grace && now - excusedAt > grace
        ? Optional.of(LocalCause.OUTAGE_GRACE_OVER)
        : Optional.empty();
  }

  /** Ends it if nothing rests on it any longer, and tells whether it did. */
  synchronized boolean dropIfUnused(long now) {
    if (endCause == null && watchers.isEmpty() && now - keepUntil > 0) {
      endCause = Cause.INVALID_GRANT.wireName();
    }
    return endCause != null;
  }

  /** Returns those to tell, which the caller does outside the lock. */
  synchronized List<Consumer<String>> end(String cause) {
    endCause = endCause == null ? cause : endCause;
    List<Consumer<String>> told = List.copyOf(watchers);
    watchers.clear();
    return told;
  }
}
