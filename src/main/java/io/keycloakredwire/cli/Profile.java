package io.keycloakredwire.cli;

import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The stored login that a command works on. */
final class Profile {
  static final String DEFAULT = "default";

  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(
      names = "--profile",
      paramLabel = "NAME",
      defaultValue = DEFAULT,
      description = "Which stored login, where you have several.")
  private String name;

  @Option(
      names = "--config-dir",
      paramLabel = "FOLDER",
      description = "Where logins are stored. Default: ~/.config/redwire.")
  private @Nullable Path folder;

  ProfileStore store() {
    if (!ProfileStore.isValidName(name)) {
      throw new ParameterException(
          command.commandLine(),
          "--profile takes up to 64 letters, digits, '.', '_' and '-', starting with a letter or digit.");
    }
    return new ProfileStore(folder == null ? ProfileStore.defaultFolder() : folder, name);
  }

  String name() {
    return name;
  }

  LoginSettings settings() throws IOException {
    return LoginSettings.read(store());
  }

  Optional<LoginSettings> settingsIfAny() throws IOException {
    return store().exists() ? Optional.of(settings()) : Optional.empty();
  }

  /** A valid access token, renewed if it is due. */
  Secret token() throws IOException {
    return new TokenSupplier(store(), old -> settings().renew(old)).get();
  }
}
