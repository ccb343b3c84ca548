package io.keycloakredwire.engine;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.io.Faults;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.ConnectionLimits;
import io.keycloakredwire.protocol.RealmConfiguration;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The background rounds. Following notices, the background recheck, upkeep and sweeping each have a
 * thread, so that nothing delays a revocation, and the outage grace runs out on time while a call
 * hangs.
 */
final class RealmMonitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RealmMonitor.class);

  private final RealmHttp http;
  private final RealmKeys keys;
  private final GrantRegistry grants;
  private final @Nullable ServiceAccount account;
  private final Rounds checks;
  private final Rounds rechecks;
  private final Rounds upkeep = new Rounds(interval -> keepUp());
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(4, Periodic.daemons("redwire-watcher"));

  private volatile @Nullable RealmConfiguration configuration;
  private volatile ConnectionLimits limits = ConnectionLimits.NONE;
  private volatile boolean reachedOnce;
  private final Set<String> logged = ConcurrentHashMap.newKeySet();

  private interface Round {
    void run(Duration interval) throws RealmException;
  }

  RealmMonitor(
      RealmHttp http,
      RealmKeys keys,
      GrantRegistry grants,
      @Nullable ServiceAccount account,
      LoginCalls calls,
      KnownPasswords passwords,
      LongSupplier nanos) {
    this.http = http;
    this.keys = keys;
    this.grants = grants;
    this.account = account;

    checks =
        new Rounds(
            account == null
                ? interval -> {}
                : new NoticePoller(account, grants, passwords, calls, this::report, nanos)::round);
    grants.stalls().onEach(this::resumeChecks);
    BackgroundRecheck background =
        new BackgroundRecheck(grants, calls::areWaiting, this::report, nanos);
    rechecks =
        new Rounds(
            interval -> {
              if (!isDown()) {
                background.round(interval);
              }
            });
  }

  /** One round of the checks that notices ask for, on the caller's thread. */
  void follow(Duration interval) throws RealmException {
    checks.round.run(interval);
  }

  /** The same for the checks that none asks for. */
  void background(Duration interval) throws RealmException {
    rechecks.round.run(interval);
  }

  void start(Duration interval) {
    Periodic.every(
        Collections.min(List.of(interval, StallDetector.BEAT)),
        threads,
        "The sweep of grants",
        grants::sweep);
    threads.execute(() -> checks.run(interval));
    threads.execute(() -> upkeep.run(interval));
    // Between two polls, so that their requests do not meet.
    threads.schedule(() -> rechecks.run(interval), interval.toNanos() / 2, NANOSECONDS);
  }

  /** As last seen, which is at most one interval ago while the realm answers. */
  Optional<RealmConfiguration> known() {
    return Optional.ofNullable(configuration);
  }

  /** As last seen. They go on counting during an outage. */
  ConnectionLimits limits() {
    return limits;
  }

  RealmConfiguration refresh() throws RealmException {
    RealmConfiguration fresh =
        http.get(
            "/redwire/configuration",
            json -> {
              RealmConfiguration read = RealmConfiguration.fromJson(json);
              limits = ConnectionLimits.in(json);
              return read;
            });
    configuration = fresh;
    return fresh;
  }

  /**
   * A client has just got in, so the outage is over, and its grant must not wait out a back-off.
   */
  void resumeChecks() {
    checks.backoff.succeeded();
  }

  boolean isReachable() {
    return checks.healthy && upkeep.healthy;
  }

  /** Whether the last poll failed. */
  boolean isDown() {
    return checks.failing;
  }

  boolean hasReached() {
    return reachedOnce;
  }

  /** Logs a fault once an outage, not once for each client that meets it, and at most 20 faults. */
  void report(RealmException fault) {
    String message = String.valueOf(fault.getMessage());
    if (logged.size() < 20 && logged.add(message)) {
      LOG.warn(
          fault.isTurnedOff()
              ? "The realm does not exist or has RedWire off. Run 'redwire setup'. {}"
              : "The realm gave no usable answer. {}",
          message);
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  private void keepUp() throws RealmException {
    refresh();
    keys.refreshIfDue();
    if (account != null) {
      account.renewIfDue();
    }
  }

  /** Work that is repeated each interval, and less often while it fails. */
  private final class Rounds {
    private final Round round;
    private final Backoff backoff = new Backoff(System::nanoTime);
    private volatile boolean healthy;
    private volatile boolean failing;

    Rounds(Round round) {
      this.round = round;
    }

    void run(Duration interval) {
      long next = System.nanoTime() + interval.toNanos();
      try {
        if (backoff.isDue()) {
          round.run(interval);
          succeeded();
        }
      } catch (RealmException e) {
        failed(e);
      } catch (RuntimeException | Error e) {
        LOG.error("A round of checks failed. {}", Faults.describe(e));
      } finally {
        if (!threads.isShutdown()) {
          threads.schedule(() -> run(interval), next - System.nanoTime(), NANOSECONDS);
        }
      }
    }

    private void succeeded() {
      backoff.succeeded();
      boolean before = isReachable();
      healthy = true;
      failing = false;
      if (!before && isReachable()) {
        reachedOnce = true;
        logged.clear();
        LOG.info("The realm answers.");
      }
    }

    private void failed(RealmException fault) {
      healthy = false;
      failing = true;
      backoff.failed();
      if (fault.isTurnedOff()) {
        configuration = null;
        grants.endAll(Cause.REDWIRE_DISABLED);
      }
      report(fault);
    }
  }
}
