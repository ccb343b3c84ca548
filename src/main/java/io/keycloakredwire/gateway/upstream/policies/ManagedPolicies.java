package io.keycloakredwire.gateway.upstream.policies;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.TableRights;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the realm opens, kept current on a thread of its own, and the admin account with which a
 * gateway writes that into the engines' policies.
 */
public final class ManagedPolicies implements AutoCloseable {
  private static final Duration EVERY = Duration.ofMillis(500);

  /**
   * A statement waits for the realm rather than be judged by older rights, unless the realm is
   * down.
   */
  private static final Duration MAX_AGE = Duration.ofMillis(1500);

  /** A realm that answers everything else may fail to list its tables for this long. */
  private static final Duration MAX_FAILING = Duration.ofSeconds(30);

  private volatile long excusedAt = System.nanoTime();
  private final String admin;
  private final Supplier<Secret> password;
  private final Realm realm;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(Periodic.daemons("redwire-rights"));
  private volatile Answer last = new Answer(null, false, System.nanoTime() - 2 * MAX_AGE.toNanos());
  private volatile CompletableFuture<Boolean> next = new CompletableFuture<>();

  /** Calls to the realm. Both block, and are empty while the realm cannot say. */
  public interface Realm {
    Optional<TableRights> tables();

    /**
     * Whether it answers other calls. If not, the outage grace bounds what is known. It does not
     * block.
     */
    boolean isReachable();

    /** The roles that a user may ask for, each with the database groups that it gives. */
    Map<String, List<String>> offers(String userId);
  }

  private record Answer(@Nullable TableRights rights, boolean failed, long askedAt) {}

  public ManagedPolicies(String admin, Supplier<Secret> password, Realm realm) {
    this.admin = admin;
    this.password = password;
    this.realm = realm;
  }

  /** Blocks for the first answer. */
  public void start() {
    poll();
    Periodic.every(EVERY, thread, "The look at the realm's tables", this::poll);
  }

  String admin() {
    return admin;
  }

  Secret password() {
    return password.get();
  }

  /** As the realm last gave them. It is the same instance until they change. */
  public @Nullable TableRights known() {
    return last.rights;
  }

  public boolean areFresh() {
    Answer now = last;
    return now.failed || System.nanoTime() - now.askedAt < MAX_AGE.toNanos();
  }

  public boolean areOutdated() {
    return System.nanoTime() - excusedAt > MAX_FAILING.toNanos();
  }

  /**
   * Completes when they are fresh, or else when the realm has answered a question that was put
   * after this call.
   */
  public CompletableFuture<Boolean> whenFresh() {
    return next.thenCompose(asked -> areFresh() ? completedFuture(true) : next);
  }

  public Realm realm() {
    return realm;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }

  private void poll() {
    CompletableFuture<Boolean> waiting = next;
    long askedAt = System.nanoTime();
    Optional<TableRights> fresh = Optional.empty();
    try {
      fresh = realm.tables();
    } finally {
      excusedAt = fresh.isPresent() || !realm.isReachable() ? System.nanoTime() : excusedAt;
      TableRights before = last.rights;
      last =
          new Answer(
              fresh.filter(rights -> !rights.equals(before)).orElse(before),
              fresh.isEmpty(),
              askedAt);
      next = new CompletableFuture<>();
      waiting.complete(true);
    }
  }
}
