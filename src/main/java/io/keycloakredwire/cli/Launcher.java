package io.keycloakredwire.cli;

import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Tokens;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Instant;

/**
 * The JAR's entry point. Scripts call {@code redwire token} for every connection, so a stored token
 * that is still fresh is printed here, before picocli or anything else is loaded.
 */
public final class Launcher {
  private Launcher() {}

  public static void main(String[] args) {
    if (args.length > 0 && args[0].equals("token") && printFreshToken(args)) {
      System.exit(System.out.checkError() ? 1 : 0);
    }
    Main.main(args);
  }

  /** False for anything out of the ordinary, which the full command then handles or reports. */
  private static boolean printFreshToken(String[] args) {
    String profile = System.getenv("REDWIRE_PROFILE");
    String folder = System.getenv("REDWIRE_CONFIG_DIR");
    for (int i = 1; i < args.length; i++) {
      if (args[i].equals("--profile") && i + 1 < args.length) {
        profile = args[++i];
      } else if (args[i].startsWith("--profile=")) {
        profile = args[i].substring("--profile=".length());
      } else {
        return false;
      }
    }
    String name = profile == null ? "default" : profile;
    if (System.getenv("REDWIRE_JSON") != null
        || !ProfileStore.isValidName(name)
        || "".equals(folder)) {
      return false;
    }
    try {
      Tokens tokens =
          new ProfileStore(folder == null ? ProfileStore.defaultFolder() : Path.of(folder), name)
              .load();
      if (tokens.isFresh(Instant.ofEpochMilli(System.currentTimeMillis()))) {
        System.out.println(tokens.accessToken().reveal());
        return true;
      }
      return false;
    } catch (IOException | InvalidPathException e) {
      return false;
    }
  }
}
