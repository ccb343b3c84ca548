package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.cli.admin.ConnectionsCommand;
import io.keycloakredwire.cli.admin.GrantCommand;
import io.keycloakredwire.cli.admin.GrantsCommand;
import io.keycloakredwire.cli.admin.LeaseCommand;
import io.keycloakredwire.cli.admin.SetupCommand;
import io.keycloakredwire.cli.operator.DoctorCommand;
import io.keycloakredwire.cli.operator.GatewayCommand;
import io.keycloakredwire.cli.operator.GatewayValues;
import io.keycloakredwire.cli.operator.InitCommand;
import io.keycloakredwire.cli.operator.ShadowCommand;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.cli.user.AccessCommand;
import io.keycloakredwire.cli.user.ConnectCommand;
import io.keycloakredwire.cli.user.KeyCommand;
import io.keycloakredwire.cli.user.LoginCommand;
import io.keycloakredwire.cli.user.LogoutCommand;
import io.keycloakredwire.cli.user.PasswordCommand;
import io.keycloakredwire.cli.user.ProxyCommand;
import io.keycloakredwire.cli.user.StatusCommand;
import io.keycloakredwire.cli.user.TokenCommand;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.io.UserFolders;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/**
 * The {@code redwire} command. It exits 0 when done, 1 when refused or failed, 2 on wrong usage.
 */
@Command(
    name = "redwire",
    description = "Keycloak single sign-on for RedDB.",
    footer = {
      "%nEvery option is also an environment variable: --realm-url is REDWIRE_REALM_URL.",
      "For gateway, doctor and shadow, bin/redwire reads them from --env-file FILE.",
      "%nExample:",
      "  redwire login --realm-url https://sso.example.test/realms/acme",
      "  redwire connect reds://db.example.test --sql 'SELECT 1'"
    },
    sortOptions = false,
    abbreviateSynopsis = true,
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = JarVersion.class)
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    PrintWriter err = new PrintWriter(System.err, true, UTF_8);
    Thread main = Thread.currentThread();
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, fault) -> {
          err.println("redwire: " + Faults.describe(fault));
          if (thread.equals(main)) {
            System.exit(1);
          }
        });
    System.exit(
        configure(commands(args), System.getenv(), args)
            .setOut(new PrintWriter(System.out, true, UTF_8))
            .setErr(err)
            .execute(args));
  }

  /** picocli is slow to read a command, so it gets only the one that is named. */
  private static CommandLine commands(String... args) {
    CommandLine root = new CommandLine(new Main());
    String first = args.length > 0 ? args[0] : "";
    if (first.equals("token")) {
      // Scripts call it for every connection, so it does not even load the others.
      return root.addSubcommand(TokenCommand.class);
    }
    List<Class<?>> all =
        List.of(
            LoginCommand.class,
            StatusCommand.class,
            TokenCommand.class,
            LogoutCommand.class,
            ConnectCommand.class,
            ProxyCommand.class,
            KeyCommand.class,
            PasswordCommand.class,
            AccessCommand.class,
            DoctorCommand.class,
            CompletionCommand.class,
            SetupCommand.class,
            GrantCommand.Open.class,
            GrantCommand.Close.class,
            GrantsCommand.class,
            ConnectionsCommand.class,
            LeaseCommand.class,
            InitCommand.class,
            GatewayCommand.class,
            ShadowCommand.class);
    List<Class<?>> named =
        all.stream()
            .filter(type -> type.getAnnotation(Command.class).name().equals(first))
            .toList();
    (named.isEmpty() || first.equals("completion") ? all : named).forEach(root::addSubcommand);
    return root;
  }

  /** Gives a command the rules that all of ours share. */
  static CommandLine configure(
      CommandLine command, Map<String, String> environment, String... args) {
    EnvironmentDefaults defaults = new EnvironmentDefaults(environment, args);
    return GatewayValues.register(command)
        .setDefaultValueProvider(defaults)
        .registerConverter(Path.class, UserFolders.ofUser()::expand)
        .setParameterExceptionHandler((e, all) -> reportUsage(e, defaults))
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .setExecutionExceptionHandler((e, failed, parsed) -> report(e, failed, defaults));
  }

  private static int reportUsage(ParameterException e, EnvironmentDefaults defaults) {
    CommandLine command = e.getCommandLine();
    PrintWriter err = command.getErr();
    // picocli quotes an argument that it cannot place, which may be a URL with a secret.
    String message =
        String.valueOf(e.getMessage())
            .replaceAll("(://[^:@\\s]*:)\\S*(?=@)|(token=)[^\\s']*", "$1$2****");
    err.println("redwire: " + message);
    for (OptionSpec option : command.getCommandSpec().options()) {
      if (List.of(message.split("[^\\w-]+", -1)).contains(option.longestName())) {
        String name = option.longestName();
        defaults.source(option).ifPresent(from -> err.println(name + " is set by " + from + "."));
      }
    }
    CommandLine.UnmatchedArgumentException.printSuggestions(e, err);
    err.println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return 2;
  }

  private static int report(Exception e, CommandLine command, EnvironmentDefaults defaults) {
    Throwable usage = e instanceof UsageException ? e : e.getCause();
    if (usage instanceof UsageException) {
      return reportUsage(new ParameterException(command, usage.getMessage()), defaults);
    }
    OptionSpec profile = command.getCommandSpec().findOption("--profile");
    String text =
        e instanceof IOException failure
            ? Profile.explain(failure, profile == null ? Profile.DEFAULT : profile.getValue())
            : Faults.describe(e);
    command.getErr().println("redwire: " + text);
    return 1;
  }
}
