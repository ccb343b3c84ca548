package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.gateway.Gateway;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.door.ServerTls;
import io.keycloakredwire.gateway.door.TrustedProxies;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.session.AuditLog;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.gateway.upstream.RealmRightsCalls;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.gateway.web.AllowedOrigins;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code redwire gateway}. */
@Command(
    name = "gateway",
    sortOptions = false,
    abbreviateSynopsis = true,
    description = "Lets RedDB drivers connect as their Keycloak user.",
    footer = {
      "%nSecrets, each also as NAME_FILE: REDWIRE_CLIENT_SECRET, REDWIRE_ENGINE_TOKEN,",
      "REDWIRE_SHADOW_SECRET, REDWIRE_ENGINE_PASSWORD, REDWIRE_TLS_KEY_PASSWORD.",
      "%nExample:",
      "  redwire gateway --realm-url https://sso.example.test/realms/acme \\",
      "    --listen 0.0.0.0:5050 --tls-cert db.crt --tls-key db.key \\",
      "    --engine reddb:5050 --engine-http http://reddb:5000"
    })
public final class GatewayCommand implements Callable<Integer> {
  @Option(
      names = "--listen",
      defaultValue = "127.0.0.1:5050",
      paramLabel = "HOST:PORT",
      description = "Where drivers connect (${DEFAULT-VALUE}).")
  private Address listen;

  @Mixin private GatewayRealmOptions realm;
  @Mixin private GatewayEngineOptions engines;
  @Mixin private AuditOptions audit;

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "The gateway's certificate chain, as PEM.")
  private @Nullable Path certificate;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its private key, as PEM.")
  private @Nullable Path key;

  @Option(
      names = "--client-ca",
      paramLabel = "FILE",
      description = "The authorities whose client certificates count for mtls.")
  private @Nullable Path clientCa;

  @Option(names = "--allow-plain-clients", description = "Listen off loopback without TLS.")
  private boolean allowPlain;

  @Option(
      names = "--http",
      description = "Also serve RedDB's HTTP routes, and RedWire over WebSocket, on that port.")
  private boolean http;

  @Option(
      names = "--allow-origin",
      paramLabel = "ORIGIN",
      split = ",",
      description = "Web pages that may use --http, such as https://app.example.test (none).")
  private @Nullable List<String> origins;

  @Option(
      names = "--proxy-protocol",
      paramLabel = "NETWORK",
      split = ",",
      description = "Expect a PROXY header from these addresses or networks.")
  private @Nullable List<String> proxies;

  @Option(
      names = "--management",
      paramLabel = "HOST:PORT",
      description = "Serve /health/live, /health/ready and /metrics here.")
  private @Nullable Address management;

  @Option(
      names = "--drain-delay",
      defaultValue = "0s",
      paramLabel = "TIME",
      description =
          "How long to go on accepting after SIGTERM, while not ready (${DEFAULT-VALUE}).")
  private Duration drainDelay;

  @Option(
      names = "--drain-timeout",
      defaultValue = "20s",
      paramLabel = "TIME",
      description = "How long open connections may go on after that (${DEFAULT-VALUE}).")
  private Duration drainTimeout;

  @Option(
      names = "--max-connections",
      defaultValue = "20000",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Connections in all (${DEFAULT-VALUE}).")
  private int maxConnections;

  @Option(
      names = "--max-handshakes",
      defaultValue = "1024",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Unfinished handshakes in all (${DEFAULT-VALUE}).")
  private int maxHandshakes;

  @Option(
      names = "--max-handshakes-per-address",
      defaultValue = "256",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Unfinished handshakes from one address (${DEFAULT-VALUE}).")
  private int maxHandshakesPerAddress;

  @Option(
      names = "--max-failures-per-address",
      defaultValue = "100",
      paramLabel = "N",
      converter = GatewayValues.Count.class,
      description = "Failed handshakes from one address in a minute (${DEFAULT-VALUE}).")
  private int maxFailures;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Authenticator.Builder builder = realm.builder();
    if (engines.managesPolicies() && !realm.hasClient()) {
      throw new UsageException(
          "--manage-policies asks the realm as the gateway's client, so it needs --token-check realm.");
    }
    // Built last, so that wrong usage is reported before anything calls the realm.
    CompletableFuture<Authenticator> authenticator = new CompletableFuture<>();
    ServerTls tls = tls();
    TrustedProxies trusted = trustedProxies();
    AllowedOrigins pages = origins();
    EngineRouter.Settings upstream =
        engines.settings(new RealmRightsCalls(authenticator::join)).orElse(null);
    Gateway.Settings settings =
        new Gateway.Settings(
            listen,
            tls,
            trusted,
            new AdmissionLimits(
                maxConnections, maxHandshakes, maxHandshakesPerAddress, maxFailures),
            upstream,
            management,
            pages,
            sharedSecret(http || upstream != null));
    AuditLog.Settings trail = audit.settings();
    authenticator.complete(builder.build());
    Gateway gateway = new Gateway(settings, authenticator.join(), trail, Clock.systemUTC());
    gateway.start();
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(gateway)));
    Thread.currentThread().join();
    return 0;
  }

  private void stop(Gateway gateway) {
    gateway.drain(drainDelay, drainTimeout);
    gateway.close();
    // A drain is a success, and the JVM would report the signal as 143.
    Runtime.getRuntime().halt(0);
  }

  private @Nullable ServerTls tls() throws IOException {
    if (certificate != null && key != null) {
      return new TlsFiles(certificate, key, clientCa)
          .serve(EnvSecrets.watchOptionalPassword("REDWIRE_TLS_KEY_PASSWORD"), http);
    }
    if (certificate != null || key != null || clientCa != null) {
      throw new UsageException("TLS needs both --tls-cert and --tls-key.");
    }
    if (!allowPlain && !BaseUrl.isLoopback(listen.host())) {
      throw new UsageException(
          "--listen is off loopback without TLS. Give --tls-cert and --tls-key, or --allow-plain-clients.");
    }
    return null;
  }

  private @Nullable AllowedOrigins origins() {
    if (!http && origins != null) {
      throw new UsageException("--allow-origin needs --http.");
    }
    try {
      return http ? new AllowedOrigins(origins == null ? List.of() : origins) : null;
    } catch (MalformedException e) {
      throw new UsageException("--allow-origin: " + e.getMessage());
    }
  }

  /** A gateway without an engine needs no shadow secret. Its logins' tokens are then its own. */
  private static Secret sharedSecret(boolean isOfUse) throws IOException {
    return (isOfUse ? EnvSecrets.find("REDWIRE_SHADOW_SECRET") : Optional.<Secret>empty())
        .filter(secret -> secret.reveal().length() >= ShadowSecrets.MIN_LENGTH)
        .orElseGet(() -> new Secret(UUID.randomUUID() + " " + UUID.randomUUID()));
  }

  private TrustedProxies trustedProxies() {
    try {
      return new TrustedProxies(proxies == null ? List.of() : proxies);
    } catch (MalformedException e) {
      throw new UsageException("--proxy-protocol: " + e.getMessage());
    }
  }
}
