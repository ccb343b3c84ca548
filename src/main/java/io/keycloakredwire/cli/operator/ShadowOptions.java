package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.Secrets;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.upstream.AccountStore;
import io.keycloakredwire.gateway.upstream.ShadowSecrets;
import io.keycloakredwire.io.Folders;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** An engine, and the secret and files behind its shadow accounts. */
final class ShadowOptions {
  @Option(
      names = "--engine",
      paramLabel = "HOST:PORT",
      converter = GatewayValues.HostPort.class,
      description = "RedDB's RedWire port.")
  private @Nullable Address wire;

  @Option(
      names = "--engine-http",
      paramLabel = "URL",
      converter = GatewayValues.EngineUrl.class,
      description = "The same engine's HTTP port.")
  private @Nullable Address http;

  @Option(
      names = "--state-dir",
      paramLabel = "DIR",
      description = "Where the gateway keeps its files (~/.local/state/redwire).")
  private @Nullable Path stateDir;

  record Ports(Address wire, Address http) {}

  Optional<Ports> engine(CommandSpec command) {
    if ((wire == null) != (http == null)) {
      throw new ParameterException(command.commandLine(), "Give both --engine and --engine-http.");
    }
    return wire == null || http == null ? Optional.empty() : Optional.of(new Ports(wire, http));
  }

  AccountStore store(CommandSpec command) throws IOException {
    String what = "at least 32 random characters, the same on every gateway";
    Secret current = Secrets.require(command, "REDWIRE_SHADOW_SECRET", what);
    if (!current.reveal().matches("\\S{" + ShadowSecrets.MIN_LENGTH + ",}")) {
      throw new ParameterException(
          command.commandLine(),
          "REDWIRE_SHADOW_SECRET needs at least 32 characters and no white space. Make one with"
              + " 'openssl rand -hex 32'.");
    }
    List<Secret> previous =
        Secrets.find("REDWIRE_PREVIOUS_SHADOW_SECRETS").stream()
            .flatMap(list -> Arrays.stream(list.reveal().split("\\s+")))
            .map(Secret::new)
            .toList();
    return new AccountStore(stateDir(), new ShadowSecrets(current, previous));
  }

  private Path stateDir() {
    return stateDir == null ? Folders.ofUser().state() : stateDir;
  }
}
