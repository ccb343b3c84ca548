package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.TokenCheck;
import io.keycloakredwire.protocol.BaseUrl;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How the gateway reaches the realm. */
final class GatewayRealmOptions {
  @Option(
      names = "--realm-url",
      required = true,
      paramLabel = "URL",
      description = "The realm, as the gateway reaches it.")
  private URI realmUrl;

  @Option(
      names = "--client-id",
      defaultValue = "redwire-gateway",
      paramLabel = "ID",
      description = "The client whose secret is in REDWIRE_CLIENT_SECRET (${DEFAULT-VALUE}).")
  private String clientId;

  @Option(
      names = "--ca-file",
      paramLabel = "FILE",
      description = "Trust these authorities for Keycloak's certificate.")
  private @Nullable Path caFile;

  @Option(names = "--allow-plain-keycloak", description = "Allow an http realm URL off loopback.")
  private boolean allowPlain;

  @Option(
      names = "--use-proxy",
      description = "Reach Keycloak as HTTPS_PROXY, HTTP_PROXY and NO_PROXY say.")
  private boolean useProxy;

  @Option(
      names = "--token-check",
      defaultValue = "realm",
      paramLabel = "realm|local",
      description =
          "'local' trusts a token's own claims, and sees no revocation (${DEFAULT-VALUE}).")
  private TokenCheck tokenCheck;

  @Option(
      names = "--check-interval",
      defaultValue = "1s",
      paramLabel = "TIME",
      description = "How often the realm is asked about open connections (${DEFAULT-VALUE}).")
  private Duration checkInterval;

  @Option(
      names = "--outage-grace",
      defaultValue = "5m",
      paramLabel = "TIME",
      description = "How long they carry on while Keycloak is unreachable (${DEFAULT-VALUE}).")
  private Duration outageGrace;

  @Option(
      names = "--realm-timeout",
      defaultValue = "2.5s",
      paramLabel = "TIME",
      description = "How long a handshake step waits for Keycloak (${DEFAULT-VALUE}).")
  private Duration timeout;

  @Option(
      names = "--max-realm-calls",
      defaultValue = "32",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Handshake steps at Keycloak at once (${DEFAULT-VALUE}).")
  private int maxCalls;

  @Option(
      names = "--token-cache-size",
      defaultValue = "10000",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Accepted tokens and keys to remember (${DEFAULT-VALUE}).")
  private int tokenCacheSize;

  boolean hasClient() {
    return tokenCheck == TokenCheck.REALM;
  }

  /** Checks the options. Building the result starts the calls to Keycloak. */
  Authenticator.Builder builder() throws IOException {
    Authenticator.Builder builder = Authenticator.builder(realmUrl).tokenCheck(tokenCheck);
    if (allowPlain) {
      builder.allowPlainHttp();
    } else if (BaseUrl.isInClear(realmUrl)) {
      throw new UsageException(
          "--realm-url is plain http off loopback. Use https, or give --allow-plain-keycloak.");
    }
    if (tokenCheck == TokenCheck.REALM) {
      String what = "the secret of the client " + clientId;
      builder.clientFrom(clientId, EnvSecrets.watch("REDWIRE_CLIENT_SECRET", what));
    }
    if (caFile != null) {
      builder.trustFrom(EnvSecrets.watchTrust(caFile));
    }
    try {
      return builder
          .proxyFrom(useProxy ? System.getenv() : Map.of())
          .checkInterval(checkInterval)
          .outageGrace(outageGrace)
          .timeout(timeout)
          .maxCallsInFlight(maxCalls)
          .tokenCacheSize(tokenCacheSize);
    } catch (IllegalArgumentException e) {
      throw new UsageException(String.valueOf(e.getMessage()));
    }
  }
}
