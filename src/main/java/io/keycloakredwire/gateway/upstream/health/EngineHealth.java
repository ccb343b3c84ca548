package io.keycloakredwire.gateway.upstream.health;

import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.policies.PolicySql;
import io.keycloakredwire.io.Periodic;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether an engine is up and safe. It probes the engine, and then keeps its facts current. */
public final class EngineHealth implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EngineHealth.class);
  private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);

  /** An engine may have got a tenant table or a first policy since it was last asked. */
  private static final Duration MAX_FACT_AGE = Duration.ofSeconds(30);

  private volatile long learntAt = System.nanoTime();
  private final EngineLink link;
  private final EngineProbe probe;
  private final Set<Waiver> waived;
  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("redwire-watch", true));
  private volatile @Nullable EngineEpoch epoch;
  private volatile EngineFacts facts = EngineFacts.PLAIN;
  private volatile @Nullable Down down;
  private volatile String logged = "";

  /** Those who waited for a call that failed get its failure, and do not each wait again. */
  private record Down(EngineException fault, long at) {}

  public EngineHealth(EngineLink link, EngineProbe probe, Set<Waiver> waived) {
    this.link = link;
    this.probe = probe;
    this.waived = waived;
  }

  /** Starts the rounds. After each in which the engine is up, it calls back. */
  public void watch(Consumer<EngineEpoch> afterRound) {
    Periodic.every(WATCH_INTERVAL, watcher, "The check of an engine", () -> round(afterRound));
  }

  /** Null while it is not known to be up. It does not block. */
  public @Nullable EngineEpoch epoch() {
    EngineEpoch now = epoch;
    return now != null && now.connection().isOpen() ? now : null;
  }

  /** As last seen. They stay while the engine is down, for the connections that are still open. */
  public EngineFacts facts() {
    return System.nanoTime() - learntAt < MAX_FACT_AGE.toNanos() ? facts : facts.asOutdated();
  }

  /** Writes the managed policies that these groups lack. Blocks. */
  public void providePolicies(EngineEpoch epoch, List<String> groups) throws EngineException {
    synchronized (epoch) {
      if (epoch.lacksPolicyFor(groups)) {
        epoch.refresh();
      }
    }
  }

  /** Whether it has no fault that keeps everyone out. */
  public boolean isSound() {
    return facts.faultsBeyond(waived).isEmpty();
  }

  /** The engine's present epoch, after a probe if it has none. */
  public EngineEpoch verified(long asked) throws EngineException {
    // First without the lock, which a probe of a hung engine holds for seconds.
    EngineEpoch now = settled(asked);
    return now != null ? now : probe(asked);
  }

  public void wentDown(EngineEpoch during, EngineException fault) {
    down = new Down(fault, System.nanoTime());
    end(during);
  }

  /** Makes the next client, or the next round, probe it again. */
  public static void end(EngineEpoch over) {
    over.connection().close();
  }

  /** Logs a fault once, not once for each client that meets it. */
  public void report(EngineException fault) {
    String message = String.valueOf(fault.getMessage());
    if (!message.equals(logged)) {
      logged = message;
      LOG.warn("Engine {}, {}: {}", link.address().wire(), fault.kind().wireName(), message);
    }
  }

  @Override
  public void close() {
    watcher.shutdownNow();
    Optional.ofNullable(epoch).ifPresent(EngineHealth::end);
  }

  /** Null if it takes a probe to tell. It throws a failure that came after the question. */
  private @Nullable EngineEpoch settled(long asked) throws EngineException {
    EngineEpoch now = epoch();
    Down last = down;
    if (now == null && last != null && last.at() - asked > 0) {
      throw last.fault();
    }
    return now;
  }

  private synchronized EngineEpoch probe(long asked) throws EngineException {
    EngineEpoch now = settled(asked);
    if (now != null) {
      return now;
    }
    try {
      now = probe.run();
      EngineProbe.versionWarning(link).ifPresent(this::warn);
      learn(now.refresh());
      LOG.info("The engine at {} passed the probe.", link.address().wire());
      if (facts.hasPolicies() && now.policies().isEmpty() && isSound()) {
        warn(PolicySql.advice());
      }
      logged = "";
      epoch = now;
      return now;
    } catch (EngineException e) {
      Optional.ofNullable(now).ifPresent(EngineHealth::end);
      down = new Down(e, System.nanoTime());
      throw e;
    }
  }

  private void round(Consumer<EngineEpoch> afterRound) {
    EngineEpoch now = epoch();
    try {
      if (now == null) {
        afterRound.accept(verified(System.nanoTime()));
      } else if (!link.address().wire().address().resolveAll().contains(now.wire())) {
        end(now);
      } else {
        EngineException.await(now.connection().ping());
        learn(now, now.refresh());
        afterRound.accept(now);
      }
    } catch (IOException | RuntimeException e) {
      EngineException fault = EngineException.of(e);
      if (now != null) {
        wentDown(now, fault);
      }
      report(fault);
    }
  }

  /** A round that began before a restart must not overwrite what the next probe has found. */
  private synchronized void learn(EngineEpoch during, EngineFacts fresh) {
    if (during.equals(epoch())) {
      learn(fresh);
    }
  }

  private void learn(EngineFacts fresh) {
    List<EngineFacts.Fault> before = facts.faults();
    boolean wasSound = isSound();
    facts = fresh;
    learntAt = System.nanoTime();
    for (EngineFacts.Fault fault : fresh.faults()) {
      if (!before.contains(fault)) {
        warn(
            (waived.contains(fault.waiver())
                    ? "It is served only under "
                    : "It serves nobody until this is mended, or waived with ")
                + fault.waiver().option()
                + ". "
                + fault.advice());
      }
    }
    if (!wasSound && isSound()) {
      LOG.info("The engine at {} is mended, and serves again.", link.address().wire());
    }
  }

  private void warn(String text) {
    LOG.warn("The engine at {}: {}", link.address().wire(), text);
  }
}
