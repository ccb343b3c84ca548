package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.protocol.Identity;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One RedDB engine: whether it is up and safe, and connections to it as a realm's identity. */
public final class Engine implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);
  private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);

  /** The engine serves eight HTTP calls at once on two cores, and other gateways want some. */
  private static final int WORKERS = 4;

  private static final int MAX_WAITING = 10_000;

  private final Transport transport;
  private final EngineAddress address;
  private final AccountStore store;
  private final EngineApi api;
  private final LoadingCache<AccountName, ShadowAccount> accounts;
  private final ThreadFactory threads = new DefaultThreadFactory("redwire-engine", true);
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          WORKERS, WORKERS, 0, SECONDS, new LinkedBlockingQueue<>(MAX_WAITING), threads);
  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(threads);
  private volatile @Nullable Life life;
  private volatile boolean hasPolicies;
  private volatile @Nullable Down down;
  private volatile String logged = "";

  /** The time from one probe until the engine is next seen to have gone away. */
  static final class Life {
    private final InetSocketAddress wire;
    private volatile Set<String> policies = Set.of();

    private Life(InetSocketAddress wire) {
      this.wire = wire;
    }

    /** The engine's policies that follow the realm. */
    Set<String> policies() {
      return policies;
    }
  }

  /** Those who waited for a call that failed get its failure, and do not each wait again. */
  private record Down(EngineException fault, long at) {}

  private interface Work<T> {
    T run() throws EngineException;
  }

  Engine(
      Transport transport, EngineAddress address, AccountStore store, int cacheSize, Clock clock) {
    this.transport = transport;
    this.address = address;
    this.store = store;
    this.api = new EngineApi(transport, address);
    this.accounts =
        Caffeine.newBuilder()
            .maximumSize(cacheSize)
            .executor(Runnable::run)
            .build(name -> new ShadowAccount(name, api, store, clock));
  }

  /** Probes it and keeps watching. An engine that is only down is no reason not to start. */
  void start() throws EngineException {
    try {
      verified(System.nanoTime());
    } catch (EngineException e) {
      if (e.kind() != EngineException.Kind.ENGINE_UNAVAILABLE) {
        throw e;
      }
      report(e);
    }
    long every = WATCH_INTERVAL.toMillis();
    watcher.scheduleWithFixedDelay(this::watch, every, every, MILLISECONDS);
  }

  boolean isReady() {
    return life != null;
  }

  /** Whether policies decide access here, which the engine's bulk frames would skip. */
  public boolean hasPolicies() {
    return hasPolicies;
  }

  /** Opens a connection on the loop, past its handshake. It fails with an EngineException. */
  public CompletableFuture<Channel> connect(Identity identity, Grant grant, EventLoop loop) {
    ShadowAccount account = accounts.get(AccountName.of(identity));
    return attempt(account, identity, grant, loop)
        .exceptionallyCompose(
            fault ->
                EngineException.of(fault).kind() == EngineException.Kind.CREDENTIAL_REFUSED
                    ? attempt(account, identity, grant, loop)
                    : failedFuture(fault));
  }

  @Override
  public void close() {
    watcher.shutdownNow();
    workers.shutdownNow();
  }

  private CompletableFuture<Channel> attempt(
      ShadowAccount account, Identity identity, Grant grant, EventLoop loop) {
    Life known = life;
    Optional<ShadowAccount.Pass> ready =
        known == null ? Optional.empty() : account.ready(known, identity.role(), grant);
    if (known != null && ready.isPresent()) {
      return open(known, account, ready.get(), loop);
    }
    long asked = System.nanoTime();
    return later(
            () -> {
              // Within the account's lock, so that whoever waited for it sees an outage at once.
              synchronized (account) {
                Life now = verified(asked);
                try {
                  return open(now, account, account.prepare(now, identity, grant), loop);
                } catch (EngineException e) {
                  if (e.kind() == EngineException.Kind.ENGINE_UNAVAILABLE) {
                    wentDown(now, e);
                  }
                  throw e;
                }
              }
            })
        .thenCompose(opening -> opening);
  }

  private CompletableFuture<Channel> open(
      Life during, ShadowAccount account, ShadowAccount.Pass pass, EventLoop loop) {
    return EngineWire.open(transport, loop, during.wire, pass)
        .exceptionallyCompose(
            fault -> {
              EngineException failure = EngineException.of(fault);
              if (failure.kind() != EngineException.Kind.CREDENTIAL_REFUSED) {
                return failedFuture(failure);
              }
              // It has restarted, perhaps as another engine: probe it again and sign in anew.
              return later(
                  () -> {
                    end(during);
                    account.refused(pass);
                    throw failure;
                  });
            });
  }

  private <T> CompletableFuture<T> later(Work<T> work) {
    try {
      return CompletableFuture.supplyAsync(
          () -> {
            try {
              return work.run();
            } catch (EngineException e) {
              if (e.kind() != EngineException.Kind.CREDENTIAL_REFUSED) {
                report(e);
              }
              throw new CompletionException(e);
            }
          },
          workers);
    } catch (RejectedExecutionException e) {
      return failedFuture(e);
    }
  }

  /** The engine's present life, after a probe if it has none. */
  Life verified(long asked) throws EngineException {
    // First without the lock, which a probe of a hung engine holds for seconds.
    Life now = settled(asked);
    return now != null ? now : probe(asked);
  }

  /** Null if it takes a probe to tell. It throws a failure that came after the question. */
  private @Nullable Life settled(long asked) throws EngineException {
    Life now = life;
    Down last = down;
    if (now == null && last != null && last.at() - asked > 0) {
      throw last.fault();
    }
    return now;
  }

  private synchronized Life probe(long asked) throws EngineException {
    Life now = settled(asked);
    if (now != null) {
      return now;
    }
    try {
      EngineProbe.run(api, address.wire(), store.secrets());
      now = new Life(address.wire().resolve());
      Set<String> all = readPolicies(now);
      LOG.info("The engine at {} passed the probe.", address.wire());
      if (!all.isEmpty() && now.policies().isEmpty()) {
        LOG.warn("The engine at {}: {}", address.wire(), EngineProbe.policyAdvice());
      }
      logged = "";
      life = now;
      return now;
    } catch (IOException e) {
      EngineException fault = EngineException.of(e);
      down = new Down(fault, System.nanoTime());
      throw fault;
    }
  }

  private Set<String> readPolicies(Life during) throws EngineException {
    Set<String> all = api.policies();
    // An engine goes on enforcing policies after its last one is dropped, so this only turns on.
    if (!all.isEmpty()) {
      hasPolicies = true;
    }
    during.policies =
        all.stream().filter(EngineApi::isOurs).collect(Collectors.toUnmodifiableSet());
    return all;
  }

  private void watch() {
    Life now = life;
    try {
      if (now == null) {
        verified(System.nanoTime());
      } else if (!now.wire.equals(address.wire().resolve())) {
        end(now);
      } else {
        readPolicies(now);
      }
    } catch (IOException | RuntimeException e) {
      EngineException fault = EngineException.of(e);
      if (now != null) {
        wentDown(now, fault);
      }
      report(fault);
    }
  }

  private void wentDown(Life during, EngineException fault) {
    down = new Down(fault, System.nanoTime());
    end(during);
  }

  private void end(Life over) {
    // Checked outside the lock too, which a probe of a hung engine holds for seconds.
    if (over.equals(life)) {
      synchronized (this) {
        life = over.equals(life) ? null : life;
      }
    }
  }

  /** Logs a fault once, not once for each client that meets it. */
  private void report(EngineException fault) {
    String message = String.valueOf(fault.getMessage());
    if (!message.equals(logged)) {
      logged = message;
      LOG.warn("Engine {}, {}: {}", address.wire(), fault.kind().wireName(), message);
    }
  }
}
