package io.keycloakredwire.cli;

import java.io.IOException;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/**
 * The {@code redwire} command. It exits 0 when done, 1 when refused or failed, 2 on wrong usage.
 */
@Command(
    name = "redwire",
    description = "Keycloak single sign-on for RedDB.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    subcommands = {})
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Main())
            .setDefaultValueProvider(new EnvironmentDefaults())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .setExecutionExceptionHandler(Main::report)
            .execute(args));
  }

  /** An IOException's message is written for the user. Anything else is a fault of ours. */
  private static int report(Exception e, CommandLine command, CommandLine.ParseResult parsed)
      throws Exception {
    if (!(e instanceof IOException)) {
      throw e;
    }
    command.getErr().println("redwire: " + e.getMessage());
    return 1;
  }
}
