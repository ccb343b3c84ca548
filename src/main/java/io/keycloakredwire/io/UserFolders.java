package io.keycloakredwire.io;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * Finds the user's folders as the XDG Base Directory Specification and a shell do. The second is
 * the home that the system's list of accounts gives.
 */
// `redwire token` runs this, so it has no lambda, regular expression or `+` on strings.
public record UserFolders(Map<String, String> environment, String accountHome) {
  public static UserFolders ofUser() {
    return new UserFolders(System.getenv(), System.getProperty("user.home"));
  }

  /** {@code $XDG_CONFIG_HOME/redwire}, or else {@code ~/.config/redwire}. */
  public Path config() {
    return find("XDG_CONFIG_HOME", ".config", home());
  }

  /** {@code $XDG_STATE_HOME/redwire}, or else {@code ~/.local/state/redwire}. */
  public Path state() {
    return find("XDG_STATE_HOME", ".local/state", accountHome);
  }

  /** A path as it was typed. No shell expands the {@code ~/} of a variable or of --file=~/x. */
  public Path expand(String typed) {
    Path plain = Path.of(typed);
    boolean atHome = typed.equals("~") || typed.startsWith("~/");
    return atHome && !Files.exists(plain) ? Path.of(home(), typed.substring(1)) : plain;
  }

  /** Earlier releases took a relative variable, or another home. What they stored stays in use. */
  private Path find(String variable, String below, String earlierHome) {
    String base = environment.getOrDefault(variable, "");
    Path named = expand(base);
    Path folder = named.isAbsolute() ? named.resolve("redwire") : Path.of(home(), below, "redwire");
    Path earlier =
        base.isEmpty() ? Path.of(earlierHome, below, "redwire") : Path.of(base, "redwire");
    return !folder.equals(earlier) && !Files.exists(folder) && Files.isDirectory(earlier)
        ? earlier
        : folder;
  }

  private String home() {
    String home = environment.getOrDefault("HOME", "");
    return home.isEmpty() ? accountHome : home;
  }
}
