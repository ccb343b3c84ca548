package io.keycloakredwire.gateway.upstream;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.upstream.health.EngineCatalog;
import io.keycloakredwire.gateway.upstream.health.EngineEpoch;
import io.keycloakredwire.gateway.upstream.health.EngineHealth;
import io.keycloakredwire.gateway.upstream.health.EngineProbe;
import io.keycloakredwire.gateway.upstream.link.BlockingCalls;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.WireLogin;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One RedDB engine, and connections to it as a realm's identity. */
public final class Engine implements AutoCloseable {
  private static final Executor OFFER_CALLS =
      Executors.newSingleThreadExecutor(Periodic.daemons("redwire-offers"));

  private final EngineLink link;
  private final EngineHealth health;
  private final BlockingCalls workers;
  private final EngineAccounts accounts;
  private final EngineCatalog catalog;
  private final @Nullable ManagedPolicies managed;
  private final AccountPolicies policies;

  /** What statements wait for has threads of its own, which no crowd of new accounts fills. */
  private final BlockingCalls lookUps;

  private final AsyncCache<String, Map<String, List<String>>> offers =
      Caffeine.newBuilder().maximumSize(1000).expireAfterWrite(Duration.ofSeconds(5)).buildAsync();

  Engine(EventLoops transport, EngineAddress address, EngineRouter.Settings settings, Clock clock) {
    link = new EngineLink(transport, address);
    health =
        new EngineHealth(
            link,
            new EngineProbe(link, settings.store(), settings.managed(), settings.waived()),
            settings.waived());
    workers = new BlockingCalls(health::report);
    accounts = new EngineAccounts(link, health, workers, settings, clock);
    lookUps = new BlockingCalls(health::report);
    catalog = new EngineCatalog(link, health, lookUps);
    policies = new AccountPolicies(link, health, lookUps);
    managed = settings.managed();
    health.watch(accounts::regroup);
  }

  /** Probes it now. An engine that is only down is no reason not to start. */
  void probe() throws EngineException {
    try {
      health.verified(System.nanoTime());
    } catch (EngineException e) {
      if (e.kind() != EngineException.Kind.ENGINE_UNAVAILABLE) {
        throw e;
      }
      health.report(e);
    }
  }

  boolean isReady() {
    return health.epoch() != null && health.isSound();
  }

  boolean hasConnections() {
    return accounts.hasConnections();
  }

  /** Where its RedWire port was last reached, which tells two names for one engine. */
  Optional<InetSocketAddress> reachedAt() {
    return Optional.ofNullable(health.epoch()).map(EngineEpoch::wire);
  }

  public EngineFacts facts() {
    return health.facts();
  }

  public EngineCatalog catalog() {
    return catalog;
  }

  /**
   * The roles that a user may ask for. They only improve a refusal, so it gives up on a slow realm.
   */
  CompletableFuture<Map<String, List<String>>> offersTo(String userId) {
    ManagedPolicies realm = requireNonNull(managed);
    return offers.get(
        userId,
        (id, threads) ->
            CompletableFuture.supplyAsync(() -> realm.realm().offers(id), OFFER_CALLS)
                .completeOnTimeout(Map.of(), 1, TimeUnit.SECONDS));
  }

  /** Completes once it is known to be up. It fails with an EngineException. */
  CompletableFuture<EngineEpoch> awaitEpoch() {
    EngineEpoch known = health.epoch();
    long asked = System.nanoTime();
    return known != null ? completedFuture(known) : workers.later(() -> health.verified(asked));
  }

  /** Opens a connection on the loop, past its handshake. It fails with an EngineException. */
  CompletableFuture<EngineRouter.Upstream> connect(Identity identity, Grant grant, EventLoop loop) {
    return attempt(identity, grant, loop)
        .exceptionallyCompose(
            fault ->
                EngineException.of(fault).kind() == EngineException.Kind.CREDENTIAL_REFUSED
                    ? attempt(identity, grant, loop)
                    : failedFuture(fault));
  }

  @Override
  public void close() {
    health.close();
    workers.close();
    lookUps.close();
  }

  private CompletableFuture<EngineRouter.Upstream> attempt(
      Identity identity, Grant grant, EventLoop loop) {
    return accounts
        .prepare(identity, grant)
        .thenCompose(
            ready ->
                link.connect(loop, ready.epoch().wire(), ready.pass().secret())
                    .exceptionallyCompose(fault -> forget(ready, EngineException.of(fault)))
                    .thenCompose(opened -> confirm(ready, opened))
                    .thenApply(
                        channel -> {
                          CompletableFuture<EngineException.Kind> unfit = new CompletableFuture<>();
                          accounts.opened(channel, identity, grant, ready, unfit::complete);
                          AccountPolicies.Slot slot = policies.slotOf(ready.account().name());
                          ConnectionRights rights =
                              new ConnectionRights(
                                  identity,
                                  this,
                                  managed,
                                  slot,
                                  () -> policies.refresh(slot, ready.account(), grant));
                          return new EngineRouter.Upstream(this, channel, rights, unfit);
                        }));
  }

  /** An engine that refuses a pass has restarted, perhaps as another: probe it and sign in anew. */
  private CompletableFuture<WireLogin.Opened> forget(
      EngineAccounts.Ready ready, EngineException failure) {
    if (failure.kind() != EngineException.Kind.CREDENTIAL_REFUSED) {
      return failedFuture(failure);
    }
    return workers.later(
        () -> {
          EngineHealth.end(ready.epoch());
          ready.account().refused(ready.pass());
          throw failure;
        });
  }

  private CompletableFuture<Channel> confirm(EngineAccounts.Ready ready, WireLogin.Opened opened) {
    Channel channel = opened.channel();
    if (!opened.accepted().username().equals(ready.pass().account())
        || opened.accepted().role() != ready.pass().role()) {
      channel.close();
      return failedFuture(
          new EngineException(
              EngineException.Kind.ENGINE_UNSAFE,
              "The engine gave a connection another identity."));
    }
    if (ready.pass().role() != Role.READ || facts().rowPolicyTables().isEmpty()) {
      return completedFuture(channel);
    }
    // A reader's key outlives a restart and row policies do not, so this must be the process that
    // was probed.
    return ready
        .epoch()
        .connection()
        .ping()
        .handle((pong, fault) -> fault == null)
        .thenCompose(
            isSame -> {
              if (isSame) {
                return completedFuture(channel);
              }
              channel.close();
              EngineHealth.end(ready.epoch());
              return failedFuture(new EngineException(EngineException.Kind.CREDENTIAL_REFUSED));
            });
  }
}
