package io.keycloakredwire.gateway.upstream;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which engine an identity may reach. */
public final class Engines implements AutoCloseable {
  private final Map<Address, Engine> byAddress = new LinkedHashMap<>();
  private final Set<Address> shared = new HashSet<>();
  private final Settings settings;

  /** What the operator allows although RedDB cannot confine it. */
  public enum Allowance {
    PLATFORM_SCOPE,
    SHARED_ADMIN,
    BULK_FRAMES,
    PREPARED_FRAMES
  }

  /**
   * The engines.
   *
   * @param fallback for tenants without a route, and so shared
   * @param routes by tenant
   * @param cacheSize how many accounts' sign-ins each engine's upstream remembers
   */
  public record Settings(
      @Nullable EngineAddress fallback,
      Map<String, EngineAddress> routes,
      AccountStore store,
      Set<Allowance> allowed,
      int cacheSize) {}

  public Engines(Transport transport, Settings settings, Clock clock) {
    this.settings = settings;
    List<EngineAddress> all = new ArrayList<>(settings.routes().values());
    if (settings.fallback() != null) {
      all.add(settings.fallback());
      shared.add(settings.fallback().wire());
    }
    Map<Object, Address> seen = new HashMap<>();
    for (EngineAddress address : all) {
      byAddress.computeIfAbsent(
          address.wire(),
          wire -> new Engine(transport, address, settings.store(), settings.cacheSize(), clock));
      Address twin = seen.put(identify(address.wire()), address.wire());
      if (twin != null) {
        shared.addAll(List.of(twin, address.wire()));
      }
    }
  }

  /** Probes each engine, and throws for one that is unsafe. */
  public void start() throws EngineException {
    for (Engine engine : byAddress.values()) {
      engine.start();
    }
  }

  public Engine route(Identity identity) throws EngineException {
    String tenant = identity.tenant();
    EngineAddress address =
        tenant == null
            ? settings.fallback()
            : settings.routes().getOrDefault(tenant, settings.fallback());
    if (address == null) {
      throw new EngineException(EngineException.Kind.NO_ROUTE);
    }
    if (tenant == null && !allows(Allowance.PLATFORM_SCOPE)) {
      throw new EngineException(EngineException.Kind.PLATFORM_SCOPE);
    }
    if (identity.role() == Role.ADMIN
        && shared.contains(address.wire())
        && !allows(Allowance.SHARED_ADMIN)) {
      throw new EngineException(EngineException.Kind.SHARED_ADMIN);
    }
    return requireNonNull(byAddress.get(address.wire()));
  }

  public boolean allows(Allowance allowance) {
    return settings.allowed().contains(allowance);
  }

  /** How many engines are up and have passed the probe. */
  public long readyCount() {
    return byAddress.values().stream().filter(Engine::isReady).count();
  }

  @Override
  public void close() {
    byAddress.values().forEach(Engine::close);
  }

  /** Two names for one address are one engine. */
  private static Object identify(Address address) {
    try {
      return address.resolve();
    } catch (IOException e) {
      return address;
    }
  }
}
