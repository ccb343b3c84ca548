package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.Secrets;
import io.keycloakredwire.gateway.upstream.EngineAddress;
import io.keycloakredwire.gateway.upstream.Engines;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** Which engines the gateway stands before, and what it lets through to them. */
final class GatewayEngineOptions {
  private static final String TOKEN = "REDWIRE_ENGINE_TOKEN";

  @Mixin private ShadowOptions shadow;

  @Option(
      names = "--route",
      paramLabel = "TENANT=HOST:PORT,URL",
      split = "\\s+",
      hideParamSyntax = true,
      converter = GatewayValues.RouteForm.class,
      description = "An engine for one tenant. Repeatable.")
  private @Nullable List<GatewayValues.Route> routes;

  @Option(
      names = "--allow-platform-scope",
      description = "Let identities without a tenant reach --engine.")
  private boolean platformScope;

  @Option(
      names = "--allow-shared-admin",
      description =
          "Let the role admin reach a shared engine, where it has power over every tenant.")
  private boolean sharedAdmin;

  @Option(
      names = "--allow-bulk-frames",
      description = "Let writers send the bulk frames that skip the engine's policies.")
  private boolean bulkFrames;

  @Option(
      names = "--allow-prepared-frames",
      description =
          "Let prepared statements through. Safe only if the engine runs with REDDB_DISABLE_DIRECT_SCAN=1.")
  private boolean preparedFrames;

  @Option(
      names = "--account-cache-size",
      defaultValue = "100000",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Engine sign-ins to remember, for each engine (${DEFAULT-VALUE}).")
  private int cacheSize;

  /** Empty for a gateway without an engine. */
  Optional<Engines.Settings> settings(CommandSpec command) throws IOException {
    ShadowOptions.Ports ports = shadow.engine(command).orElse(null);
    Map<String, EngineAddress> byTenant = new LinkedHashMap<>();
    for (GatewayValues.Route route : routes == null ? List.<GatewayValues.Route>of() : routes) {
      String own = TOKEN + "_" + route.tenant().toUpperCase(Locale.ROOT).replace('-', '_');
      Secret token = token(command, Secrets.find(own).isPresent() ? own : TOKEN);
      if (byTenant.put(route.tenant(), new EngineAddress(route.wire(), route.http(), token))
          != null) {
        throw new ParameterException(
            command.commandLine(), "--route names " + route.tenant() + " twice.");
      }
    }
    if (ports == null && byTenant.isEmpty()) {
      return Optional.empty();
    }
    Set<Engines.Allowance> allowed = EnumSet.noneOf(Engines.Allowance.class);
    if (platformScope) {
      allowed.add(Engines.Allowance.PLATFORM_SCOPE);
    }
    if (sharedAdmin) {
      allowed.add(Engines.Allowance.SHARED_ADMIN);
    }
    if (bulkFrames) {
      allowed.add(Engines.Allowance.BULK_FRAMES);
    }
    if (preparedFrames) {
      allowed.add(Engines.Allowance.PREPARED_FRAMES);
    }
    EngineAddress fallback =
        ports == null ? null : new EngineAddress(ports.wire(), ports.http(), token(command, TOKEN));
    return Optional.of(
        new Engines.Settings(fallback, byTenant, shadow.store(command), allowed, cacheSize));
  }

  private static Secret token(CommandSpec command, String variable) throws IOException {
    Secret token = Secrets.require(command, variable, "the engine's RED_ADMIN_TOKEN");
    if (!token.reveal().matches("[ -~]+")) {
      throw new ParameterException(command.commandLine(), variable + " must be one line of ASCII.");
    }
    return token;
  }
}
