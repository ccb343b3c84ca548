package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.io.UserFolders;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What the gateway, {@code shadow} and {@code doctor} all need to know of their engines. */
final class EngineOptions {
  @Option(
      names = "--engine-ca-file",
      paramLabel = "FILE",
      description =
          "Certificates to trust for a reds:// or https:// engine, in place of the system's.")
  private @Nullable Path caFile;

  @Option(
      names = "--state-dir",
      paramLabel = "DIR",
      description = "Where the gateway keeps its files (~/.local/state/redwire).")
  private @Nullable Path stateDir;

  @Nullable Supplier<SSLContext> trust() throws IOException {
    return caFile == null ? null : EnvSecrets.watchTrust(caFile);
  }

  Path stateDir() {
    return stateDir == null ? UserFolders.ofUser().state() : stateDir;
  }
}
