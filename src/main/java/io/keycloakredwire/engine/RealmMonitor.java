package io.keycloakredwire.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.RealmConfiguration;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The background rounds: the realm's settings and keys, the engine's own token, and the grants. */
final class RealmMonitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RealmMonitor.class);

  private final RealmHttp http;
  private final RealmKeys keys;
  private final Grants grants;
  private final @Nullable ServiceAccount account;
  private final Backoff backoff = new Backoff(System::nanoTime);

  // Two threads, so that the outage grace runs out on time while a call hangs.
  private final ScheduledExecutorService rounds =
      Executors.newScheduledThreadPool(2, Authenticator.daemons("redwire-watcher"));

  private volatile @Nullable RealmConfiguration configuration;
  private volatile boolean reachable;
  private volatile boolean reachedOnce;
  private volatile String logged = "";

  RealmMonitor(RealmHttp http, RealmKeys keys, Grants grants, @Nullable ServiceAccount account) {
    this.http = http;
    this.keys = keys;
    this.grants = grants;
    this.account = account;
  }

  void start(Duration interval) {
    long sweepEvery = Math.min(interval.toMillis(), 500);
    rounds.scheduleWithFixedDelay(grants::sweep, 0, sweepEvery, MILLISECONDS);
    rounds.execute(() -> round(interval));
  }

  /** As last seen, which is at most one interval ago while the realm answers. */
  Optional<RealmConfiguration> known() {
    return Optional.ofNullable(configuration);
  }

  RealmConfiguration refresh() throws RealmException {
    RealmConfiguration fresh = http.get("/redwire/configuration", RealmConfiguration::fromJson);
    configuration = fresh;
    return fresh;
  }

  boolean isReachable() {
    return reachable;
  }

  boolean hasReached() {
    return reachedOnce;
  }

  /** Logs a fault once, not once for each client that meets it. */
  void report(RealmException fault) {
    String message = String.valueOf(fault.getMessage());
    if (!message.equals(logged)) {
      logged = message;
      LOG.warn(
          fault.isTurnedOff()
              ? "The realm does not exist or has RedWire off. Run 'redwire setup'. {}"
              : "The realm gave no usable answer. {}",
          message);
    }
  }

  @Override
  public void close() {
    rounds.shutdownNow();
  }

  private void round(Duration interval) {
    long next = System.nanoTime() + interval.toNanos();
    try {
      if (backoff.isDue()) {
        ask();
      }
    } catch (RuntimeException e) {
      LOG.error("A round of checks failed", e);
    } finally {
      if (!rounds.isShutdown()) {
        rounds.schedule(() -> round(interval), next - System.nanoTime(), NANOSECONDS);
      }
    }
  }

  private void ask() {
    try {
      // Grants come first: nothing else may delay a revocation.
      if (account != null) {
        grants.check(account);
        account.renewIfDue();
      }
      refresh();
      keys.refreshIfDue();
      backoff.succeeded();
      if (!reachable) {
        logged = "";
        LOG.info("The realm answers.");
      }
      reachable = true;
      reachedOnce = true;
    } catch (RealmException e) {
      reachable = false;
      backoff.failed();
      if (e.isTurnedOff()) {
        configuration = null;
        grants.endAll(Cause.REDWIRE_DISABLED);
      }
      report(e);
    }
  }
}
