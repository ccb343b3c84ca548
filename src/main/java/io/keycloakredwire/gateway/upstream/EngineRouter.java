package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.link.BlockingCalls;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Which engine an identity may reach. */
public final class EngineRouter implements AutoCloseable {
  /** Each has a thread that watches it. */
  private static final int MAX_ENGINES = 1024;

  private final EventLoops transport;
  private final Settings settings;
  private final Clock clock;
  private final Map<Address, Engine> byAddress = new ConcurrentHashMap<>();

  /** The engine of each tenant that has its own route, or has used the route for any tenant. */
  private final Map<String, Engine> byTenant = new ConcurrentHashMap<>();

  private final @Nullable Engine fallback;

  /** A tenant's first use reads its token's file. The route logs its own faults. */
  private final BlockingCalls firstUses = new BlockingCalls(noRoute -> {});

  /** Who may reach an engine although RedDB cannot confine them there. */
  public enum Allowance {
    PLATFORM_SCOPE,
    SHARED_ADMIN
  }

  /**
   * Where tenants go.
   *
   * @param byTenant each tenant's own route
   * @param anyTenant the route of every other tenant, which is empty for one whose name does not
   *     fit
   * @param fallback for everyone else, and so shared
   */
  public record Routes(
      Map<String, EngineAddress> byTenant,
      @Nullable Function<String, Optional<EngineAddress>> anyTenant,
      @Nullable EngineAddress fallback) {}

  /**
   * The engines.
   *
   * @param cacheSize how many accounts' sign-ins each engine's upstream remembers
   * @param managed null where the operator writes the policies
   */
  public record Settings(
      Routes routes,
      AccountStore store,
      Set<Allowance> allowed,
      Set<Waiver> waived,
      int cacheSize,
      @Nullable ManagedPolicies managed) {}

  /**
   * A connection to an engine, past its handshake. The future says why it must end, if its account
   * ceases to fit.
   */
  public record Upstream(
      Engine engine,
      Channel channel,
      ConnectionRights rights,
      CompletableFuture<EngineException.Kind> unfit) {}

  public EngineRouter(EventLoops transport, Settings settings, Clock clock) {
    this.transport = transport;
    this.settings = settings;
    this.clock = clock;
    settings
        .routes()
        .byTenant()
        .forEach((tenant, address) -> byTenant.put(tenant, engineAt(address)));
    fallback = settings.routes().fallback() == null ? null : engineAt(settings.routes().fallback());
  }

  /** Probes each engine that is named, and throws for one that is unsafe. */
  public void start() throws IOException {
    if (!settings.waived().contains(Waiver.SHADOW_SECRET)) {
      settings.store().checkSecrets();
    }
    if (settings.managed() != null) {
      settings.managed().start();
    }
    for (Engine engine : byAddress.values()) {
      engine.probe();
    }
  }

  /** Connects to the identity's engine on the loop. It fails with an EngineException. */
  public CompletableFuture<Upstream> connect(Identity identity, Grant grant, EventLoop loop) {
    String tenant = identity.tenant();
    Function<String, Optional<EngineAddress>> anyTenant = settings.routes().anyTenant();
    Engine known = tenant == null ? null : byTenant.get(tenant);
    if (known == null && tenant != null && anyTenant != null) {
      return firstUses
          .later(() -> Optional.ofNullable(firstUse(tenant, anyTenant)))
          .thenCompose(found -> connect(found.orElse(null), identity, grant, loop));
    }
    return connect(known == null ? fallback : known, identity, grant, loop);
  }

  private CompletableFuture<Upstream> connect(
      @Nullable Engine engine, Identity identity, Grant grant, EventLoop loop) {
    if (engine == null) {
      return failedFuture(new EngineException(EngineException.Kind.NO_ROUTE));
    }
    if (identity.tenant() == null && !settings.allowed().contains(Allowance.PLATFORM_SCOPE)) {
      return failedFuture(new EngineException(EngineException.Kind.PLATFORM_SCOPE));
    }
    CompletableFuture<Boolean> refused =
        identity.role() != Role.ADMIN || settings.allowed().contains(Allowance.SHARED_ADMIN)
            ? completedFuture(false)
            : engine.equals(fallback)
                ? completedFuture(true)
                : engine.awaitEpoch().thenApply(epoch -> isShared(engine, epoch.wire()));
    return refused.thenCompose(
        no ->
            no
                ? failedFuture(new EngineException(EngineException.Kind.SHARED_ADMIN))
                : engine.connect(identity, grant, loop));
  }

  public Set<Waiver> waived() {
    return settings.waived();
  }

  /** How many engines are up, have passed the probe and have no fault. */
  public long readyCount() {
    return byAddress.values().stream().filter(Engine::isReady).count();
  }

  /** Whether a client could be served. Engines that are reached on first use always might. */
  public boolean canServe() {
    return settings.routes().anyTenant() != null || readyCount() > 0;
  }

  @Override
  public void close() {
    firstUses.close();
    Optional.ofNullable(settings.managed()).ifPresent(ManagedPolicies::close);
    byAddress.values().forEach(Engine::close);
  }

  /** A tenant's name must not lead it onto an engine that is someone else's. */
  private synchronized @Nullable Engine firstUse(
      String tenant, Function<String, Optional<EngineAddress>> route) {
    if (byAddress.size() >= MAX_ENGINES) {
      forgetUnreachable();
    }
    EngineAddress address = route.apply(tenant).orElse(null);
    if (address != null
        && !byAddress.containsKey(address.wire().address())
        && byAddress.size() < MAX_ENGINES) {
      byTenant.put(tenant, engineAt(address));
    }
    return byTenant.get(tenant);
  }

  private void forgetUnreachable() {
    byTenant.forEach(
        (tenant, engine) -> {
          if (!settings.routes().byTenant().containsKey(tenant)
              && engine.reachedAt().isEmpty()
              && !engine.hasConnections()) {
            byTenant.remove(tenant);
            byAddress.values().remove(engine);
            engine.close();
          }
        });
  }

  /** Whether another tenant's route leads to the same engine, by whatever name. */
  private boolean isShared(Engine engine, InetSocketAddress wire) {
    return Stream.concat(byTenant.values().stream(), Stream.ofNullable(fallback))
            .filter(other -> other.equals(engine) || other.reachedAt().equals(Optional.of(wire)))
            .count()
        > 1;
  }

  private Engine engineAt(EngineAddress address) {
    return byAddress.computeIfAbsent(
        address.wire().address(), wire -> new Engine(transport, address, settings, clock));
  }
}
