package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNullElse;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;

/** The browser of this machine. */
final class SystemBrowser {
  private SystemBrowser() {}

  static boolean isPresent() {
    return !command().isEmpty();
  }

  /** Tries to show the URL, and says whether a browser was started. */
  static boolean open(URI url) {
    List<String> command = new ArrayList<>(command());
    if (command.isEmpty()) {
      return false;
    }
    if (command.stream().noneMatch(word -> word.contains("%s"))) {
      command.add("%s");
    }
    command.replaceAll(word -> word.replace("%s", url.toString()));
    ProcessBuilder browser =
        new ProcessBuilder(command)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectErrorStream(true);
    browser.environment().keySet().removeIf(name -> name.startsWith("REDWIRE_"));
    try {
      browser.start().getOutputStream().close();
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private static List<String> command() {
    String chosen = variable("BROWSER");
    String system = System.getProperty("os.name", "");
    if (!chosen.isEmpty()) {
      return new File(chosen).canExecute() ? List.of(chosen) : List.of(chosen.split("\\s+", -1));
    } else if (!variable("DISPLAY").isEmpty() || !variable("WAYLAND_DISPLAY").isEmpty()) {
      return List.of(system.startsWith("Mac") ? "open" : "xdg-open");
    } else if (!variable("SSH_CONNECTION").isEmpty()) {
      return List.of();
    } else if (system.startsWith("Windows")) {
      return List.of("rundll32", "url.dll,FileProtocolHandler");
    }
    return system.startsWith("Mac") ? List.of("open") : List.of();
  }

  private static String variable(String name) {
    return requireNonNullElse(System.getenv(name), "").strip();
  }
}
