package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;

/**
 * The {@code redwire} command. It exits 0 when done, 1 when refused or failed, 2 on wrong usage.
 */
@Command(
    name = "redwire",
    description = "Keycloak single sign-on for RedDB.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Version.class,
    subcommands = {
      SetupCommand.class,
      GatewayCommand.class,
      ConnectCommand.class,
      ShadowCommand.class
    })
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    // Lets the password in HTTPS_PROXY reach the proxy, as it does with other commands.
    System.getProperties().putIfAbsent("jdk.http.auth.tunneling.disabledSchemes", "");
    System.exit(
        new CommandLine(new Main())
            .setDefaultValueProvider(new EnvironmentDefaults(args))
            .setOut(new PrintWriter(System.out, true, UTF_8))
            .setErr(new PrintWriter(System.err, true, UTF_8))
            .setParameterExceptionHandler(Main::reportUsage)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .setExecutionExceptionHandler(Main::report)
            .execute(args));
  }

  private static int reportUsage(ParameterException e, String[] args) {
    CommandLine command = e.getCommandLine();
    command.getErr().println("redwire: " + e.getMessage());
    CommandLine.UnmatchedArgumentException.printSuggestions(e, command.getErr());
    command.getErr().println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return 2;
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
