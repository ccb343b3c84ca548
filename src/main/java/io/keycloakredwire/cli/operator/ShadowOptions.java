package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** An engine, and the secret and files behind its shadow accounts. */
final class ShadowOptions {
  @Option(
      names = "--engine",
      paramLabel = "HOST:PORT",
      converter = GatewayValues.EngineWire.class,
      description = "RedDB's RedWire port, after reds:// for TLS.")
  private @Nullable EnginePort wire;

  @Option(
      names = "--engine-http",
      paramLabel = "URL",
      converter = GatewayValues.EngineUrl.class,
      description = "The same engine's HTTP port.")
  private @Nullable EnginePort http;

  @Option(
      names = "--engine-admin",
      defaultValue = "root",
      paramLabel = "NAME",
      description =
          "The engine's admin, whose password is in REDWIRE_ENGINE_PASSWORD (${DEFAULT-VALUE}).")
  String admin;

  @Mixin EngineOptions common;

  record Ports(EnginePort wire, EnginePort http) {}

  Optional<Ports> engine() {
    if ((wire == null) != (http == null)) {
      throw new UsageException("Give both --engine and --engine-http.");
    }
    return wire == null || http == null ? Optional.empty() : Optional.of(new Ports(wire, http));
  }

  AccountStore store() throws IOException {
    String what = "at least 32 random characters, the same on every gateway";
    Secret current = EnvSecrets.require("REDWIRE_SHADOW_SECRET", what);
    if (!current.reveal().matches("\\S{" + ShadowSecrets.MIN_LENGTH + ",}")) {
      throw new UsageException(
          "REDWIRE_SHADOW_SECRET needs at least 32 characters and no white space. Make one with"
              + " 'openssl rand -hex 32'.");
    }
    List<Secret> previous =
        EnvSecrets.find("REDWIRE_PREVIOUS_SHADOW_SECRETS").stream()
            .flatMap(list -> Arrays.stream(list.reveal().split("\\s+")))
            .map(Secret::new)
            .toList();
    return new AccountStore(common.stateDir(), new ShadowSecrets(current, previous));
  }
}
