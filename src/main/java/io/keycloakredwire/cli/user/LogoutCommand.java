package io.keycloakredwire.cli.user;

import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Json;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "logout",
    description = "End the stored login at the realm, and remove it from this machine.",
    footer = {"%nExample:", "  redwire logout --profile work"})
public final class LogoutCommand implements Callable<Integer> {
  @Option(names = "--local", description = "Only remove it here, for a realm that is out of reach.")
  private boolean local;

  @Mixin private Profile profile;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    ProfileStore store = profile.store();
    if (!store.exists()) {
      output.result(
          Json.object().put("removed", false).put("revoked", false), "You are not logged in.");
      return 0;
    }
    Closeable lock = store.lock();
    try (lock) {
      LoginSettings settings = profile.settings();
      if (!local) {
        revoke(settings, store);
      }
      store.delete();
      output.result(
          Json.object().put("removed", true).put("revoked", !local),
          local
              ? "Removed the login here. The realm honours it until it expires."
              : "Logged out of " + settings.realmUrl() + ".");
    }
    return 0;
  }

  private static void revoke(LoginSettings settings, ProfileStore store) throws IOException {
    try {
      Tokens tokens = store.load();
      // A service's expired token leaves nothing to revoke, and its secret may not be at hand.
      if (tokens.refreshToken() != null || Instant.now().isBefore(tokens.expiresAt())) {
        settings.client(settings.realm()).revoke(tokens);
      }
    } catch (IOException e) {
      throw new IOException(
          e.getMessage()
              + "\nThe login is not revoked, and is still stored. Try again, or remove it with --local.",
          e);
    }
  }
}
