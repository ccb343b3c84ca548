package io.keycloakredwire.cli;

import java.util.Map;
import picocli.CommandLine;

/** Lets the tests of other packages run a command under the rules that all of ours share. */
public final class Commands {
  private Commands() {}

  public static CommandLine configured(Object command) {
    return Main.configure(new CommandLine(command), Map.of());
  }
}
