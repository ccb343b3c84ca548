package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Which engines the gateway stands before, and what it lets through to them. */
final class GatewayEngineOptions {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayEngineOptions.class);
  private static final String TOKEN = "REDWIRE_ENGINE_TOKEN";

  @Mixin private ShadowOptions shadow;

  @Option(
      names = "--route",
      paramLabel = "TENANT=HOST:PORT,URL",
      split = "\\s+",
      hideParamSyntax = true,
      description =
          "An engine for one tenant, or with * and {tenant} in its addresses for each. Repeatable.")
  private @Nullable List<RouteOption> routes;

  @Option(
      names = "--manage-policies",
      description =
          "Keep the engines' policies in step with the tables that the realm's roles list.")
  private boolean managePolicies;

  @Option(
      names = "--allow-platform-scope",
      description = "Let identities without a tenant reach --engine.")
  private boolean platformScope;

  @Option(
      names = "--allow-shared-admin",
      description =
          "Let the role admin reach a shared engine, where it has power over every tenant.")
  private boolean sharedAdmin;

  @Mixin private WaiverOptions waivers;

  @Option(
      names = "--account-cache-size",
      defaultValue = "100000",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Engine sign-ins to remember, for each engine (${DEFAULT-VALUE}).")
  private int cacheSize;

  boolean managesPolicies() {
    return managePolicies;
  }

  /** Empty for a gateway without an engine. */
  Optional<EngineRouter.Settings> settings(ManagedPolicies.Realm realm) throws IOException {
    EngineRouter.Routes all = routes();
    if (all.fallback() == null && all.anyTenant() == null && all.byTenant().isEmpty()) {
      if (managePolicies) {
        throw new UsageException("--manage-policies needs --engine or --route.");
      }
      return Optional.empty();
    }
    Set<EngineRouter.Allowance> allowed = EnumSet.noneOf(EngineRouter.Allowance.class);
    if (platformScope) {
      allowed.add(EngineRouter.Allowance.PLATFORM_SCOPE);
    }
    if (sharedAdmin) {
      allowed.add(EngineRouter.Allowance.SHARED_ADMIN);
    }
    String what = "the password of the engine's admin " + shadow.admin;
    Supplier<Secret> password =
        managePolicies ? EnvSecrets.watchPassword("REDWIRE_ENGINE_PASSWORD", what) : null;
    ManagedPolicies managed =
        password == null ? null : new ManagedPolicies(shadow.admin, password, realm);
    return Optional.of(
        new EngineRouter.Settings(
            all, shadow.store(), allowed, waivers.waived(), cacheSize, managed));
  }

  private EngineRouter.Routes routes() throws IOException {
    Supplier<SSLContext> trust = shadow.common.trust();
    Map<String, EngineAddress> byTenant = new LinkedHashMap<>();
    Function<String, Optional<EngineAddress>> anyTenant = null;
    Set<String> named = new HashSet<>();
    for (RouteOption route : routes == null ? List.<RouteOption>of() : routes) {
      if (!named.add(route.tenant())) {
        throw new UsageException("--route names " + route.tenant() + " twice.");
      }
      if (route.isPattern()) {
        token(TOKEN);
        anyTenant = tenant -> onFirstUse(route, tenant, trust);
      } else {
        byTenant.put(route.tenant(), address(route, route.tenant(), trust));
      }
    }
    ShadowOptions.Ports ports = shadow.engine().orElse(null);
    return new EngineRouter.Routes(
        byTenant,
        anyTenant,
        ports == null ? null : new EngineAddress(ports.wire(), ports.http(), token(TOKEN), trust));
  }

  private static Optional<EngineAddress> onFirstUse(
      RouteOption route, String tenant, @Nullable Supplier<SSLContext> trust) {
    try {
      return Optional.of(address(route, tenant, trust));
    } catch (IOException | UsageException e) {
      LOG.warn("{} Give the tenant a --route of its own.", e.getMessage());
      return Optional.empty();
    }
  }

  private static EngineAddress address(
      RouteOption route, String tenant, @Nullable Supplier<SSLContext> trust) throws IOException {
    String own = TOKEN + "_" + tenant.toUpperCase(Locale.ROOT).replace('-', '_');
    // That ending belongs to the file of another token.
    boolean hasOwn = !own.endsWith("_FILE") && EnvSecrets.find(own).isPresent();
    try {
      ShadowOptions.Ports ports = route.ports(tenant);
      return new EngineAddress(ports.wire(), ports.http(), token(hasOwn ? own : TOKEN), trust);
    } catch (MalformedException e) {
      throw new IOException(
          "The tenant " + tenant + " does not fit into the route: " + e.getMessage() + ".", e);
    }
  }

  private static Supplier<Secret> token(String variable) throws IOException {
    Supplier<Secret> token = EnvSecrets.watch(variable, "the engine's RED_ADMIN_TOKEN");
    if (!token.get().reveal().matches("[ -~]+")) {
      throw new UsageException(variable + " must be one line of ASCII.");
    }
    return token;
  }
}
