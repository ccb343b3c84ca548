package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.cli.admin.SetupCommand;
import io.keycloakredwire.cli.operator.DoctorCommand;
import io.keycloakredwire.cli.operator.GatewayCommand;
import io.keycloakredwire.cli.operator.ShadowCommand;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.user.ConnectCommand;
import io.keycloakredwire.cli.user.KeyCommand;
import io.keycloakredwire.cli.user.LoginCommand;
import io.keycloakredwire.cli.user.LogoutCommand;
import io.keycloakredwire.cli.user.PasswordCommand;
import io.keycloakredwire.cli.user.StatusCommand;
import io.keycloakredwire.cli.user.TokenCommand;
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
    footer = {
      "%nEvery option is also an environment variable: --realm-url is REDWIRE_REALM_URL.",
      "%nExample:",
      "  redwire login --realm-url https://sso.example.test/realms/acme",
      "  redwire connect reds://db.example.test --sql 'SELECT 1'"
    },
    sortOptions = false,
    abbreviateSynopsis = true,
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Version.class,
    subcommands = {
      LoginCommand.class,
      StatusCommand.class,
      TokenCommand.class,
      LogoutCommand.class,
      KeyCommand.class,
      PasswordCommand.class,
      DoctorCommand.class,
      CompletionCommand.class,
      SetupCommand.class,
      ConnectCommand.class,
      GatewayCommand.class,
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
    if (!(e instanceof IOException failure)) {
      throw e;
    }
    if (failure.getCause() instanceof ParameterException usage) {
      return reportUsage(usage, new String[0]);
    }
    CommandLine.Model.OptionSpec profile = command.getCommandSpec().findOption("--profile");
    command
        .getErr()
        .println(
            "redwire: "
                + Profile.explain(failure, profile == null ? Profile.DEFAULT : profile.getValue()));
    return 1;
  }
}
