package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.ShadowAccount;
import io.keycloakredwire.gateway.upstream.health.EngineEpoch;
import io.keycloakredwire.gateway.upstream.health.EngineHealth;
import io.keycloakredwire.gateway.upstream.link.BlockingCalls;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Identity;
import io.netty.channel.Channel;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** One engine's shadow accounts, and the groups of those that have a connection open. */
final class EngineAccounts {
  private final EngineHealth health;
  private final BlockingCalls workers;
  private final LoadingCache<AccountName, ShadowAccount> accounts;
  private final Map<Channel, Holder> open = new ConcurrentHashMap<>();
  private final AtomicBoolean regrouping = new AtomicBoolean();

  /** An account that is ready for an identity, in one epoch of the engine. */
  record Ready(
      EngineEpoch epoch, ShadowAccount account, ShadowAccount.Pass pass, Set<String> policies) {}

  /** Who has a connection, and for which of the engine's policies their groups were set. */
  private record Holder(
      Identity identity,
      Grant grant,
      String account,
      Set<String> policies,
      Consumer<EngineException.Kind> end) {}

  EngineAccounts(
      EngineLink link,
      EngineHealth health,
      BlockingCalls workers,
      EngineRouter.Settings settings,
      Clock clock) {
    this.health = health;
    this.workers = workers;
    AccountRoutes routes = new AccountRoutes(link);
    this.accounts =
        Caffeine.newBuilder()
            .maximumSize(settings.cacheSize())
            .executor(Runnable::run)
            .build(name -> new ShadowAccount(name, routes, settings.store(), clock));
  }

  /** It is complete at once where nothing has to be asked of the engine. */
  CompletableFuture<Ready> prepare(Identity identity, Grant grant) {
    EngineEpoch known = health.epoch();
    if (known != null && health.isSound() && !known.lacksPolicyFor(identity.groups())) {
      Set<String> policies = known.policies();
      ShadowAccount account = accounts.get(AccountName.of(identity, grant.groupSet(), policies));
      Optional<ShadowAccount.Pass> pass = account.ready(known, identity.role(), grant);
      if (pass.isPresent()) {
        return completedFuture(new Ready(known, account, pass.get(), policies));
      }
    }
    long asked = System.nanoTime();
    return workers.later(() -> prepare(identity, grant, asked));
  }

  /** The callback is told why the connection must end, should its account no longer fit. */
  void opened(
      Channel channel,
      Identity identity,
      Grant grant,
      Ready ready,
      Consumer<EngineException.Kind> end) {
    open.put(channel, new Holder(identity, grant, ready.pass().account(), ready.policies(), end));
    channel.closeFuture().addListener(closed -> open.remove(channel));
  }

  boolean hasConnections() {
    return !open.isEmpty();
  }

  /** Gives open connections the groups of policies that have come since they were opened. */
  void regroup(EngineEpoch epoch) {
    Set<String> policies = epoch.policies();
    List<Channel> behind =
        open.entrySet().stream()
            .filter(
                entry ->
                    !entry.getValue().policies().equals(policies)
                        || epoch.lacksPolicyFor(entry.getValue().identity().groups()))
            .map(Map.Entry::getKey)
            .toList();
    if (!behind.isEmpty() && health.isSound() && regrouping.compareAndSet(false, true)) {
      workers
          .later(
              () -> {
                behind.forEach(this::regroup);
                return true;
              })
          .whenComplete((done, fault) -> regrouping.set(false));
    }
  }

  private void regroup(Channel channel) {
    Holder holder = open.get(channel);
    if (holder == null) {
      return;
    }
    try {
      Ready ready = prepare(holder.identity(), holder.grant(), System.nanoTime());
      if (ready.pass().account().equals(holder.account())) {
        open.replace(
            channel,
            new Holder(
                holder.identity(),
                holder.grant(),
                holder.account(),
                ready.policies(),
                holder.end()));
      } else {
        // Its name must be escaped from now on, which takes a new connection.
        holder.end().accept(EngineException.Kind.ACCOUNT_CHANGED);
      }
    } catch (EngineException e) {
      health.report(e);
      if (e.kind() == EngineException.Kind.SURPLUS_POLICY) {
        holder.end().accept(e.kind());
      }
    }
  }

  private Ready prepare(Identity identity, Grant grant, long asked) throws EngineException {
    EngineEpoch epoch = health.verified(asked);
    health.providePolicies(epoch, identity.groups());
    Set<String> policies = epoch.policies();
    ShadowAccount account = accounts.get(AccountName.of(identity, grant.groupSet(), policies));
    // Within the account's lock, so that whoever waited for it sees an outage at once.
    synchronized (account) {
      EngineEpoch now = health.verified(asked);
      if (!health.isSound()) {
        throw new EngineException(EngineException.Kind.ENGINE_UNGUARDED);
      }
      try {
        return new Ready(now, account, account.prepare(now, identity, grant), policies);
      } catch (EngineException e) {
        if (e.kind() == EngineException.Kind.ENGINE_UNAVAILABLE) {
          health.wentDown(now, e);
        }
        throw e;
      }
    }
  }
}
