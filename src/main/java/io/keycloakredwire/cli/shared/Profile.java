package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The stored login that a command works on. */
public final class Profile {
  public static final String DEFAULT = "default";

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

  public ProfileStore store() {
    if (!ProfileStore.isValidName(name)) {
      throw new UsageException(
          "--profile takes up to 64 letters, digits, '.', '_' and '-', starting with a letter or digit.");
    }
    return new ProfileStore(folder == null ? ProfileStore.defaultFolder() : folder, name);
  }

  public String name() {
    return name;
  }

  /** What went wrong, and for a login that has ended, the command that renews this one. */
  public String explain(IOException failure) {
    return explain(failure, name);
  }

  public static String explain(IOException failure, String profile) {
    String login = profile.equals(DEFAULT) ? "redwire login" : "redwire login --profile " + profile;
    return Faults.describe(failure)
        + (failure instanceof LoginRequiredException ? " Run `" + login + "`." : "");
  }

  public LoginSettings settings() throws IOException {
    return LoginSettings.read(store());
  }

  public Optional<LoginSettings> settingsIfAny() throws IOException {
    return store().exists() ? Optional.of(settings()) : Optional.empty();
  }

  /** A valid access token, renewed if it is due. */
  public Secret token() throws IOException {
    return new TokenSupplier(store(), old -> settings().renew(old)).get();
  }
}
