package io.keycloakredwire.cli;

import io.keycloakredwire.protocol.Text;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Makes every option an environment variable: {@code --realm-url} is {@code REDWIRE_REALM_URL}. */
final class EnvironmentDefaults implements CommandLine.IDefaultValueProvider {
  private final Map<String, String> environment;
  private final List<String> arguments;

  EnvironmentDefaults(Map<String, String> environment, String... arguments) {
    this.environment = environment;
    // What follows `--` belongs to the command that `proxy` runs.
    this.arguments = Stream.of(arguments).takeWhile(argument -> !argument.equals("--")).toList();
  }

  @Override
  public @Nullable String defaultValue(CommandLine.Model.ArgSpec argument) {
    if (!(argument instanceof CommandLine.Model.OptionSpec option)
        || option.usageHelp()
        || option.versionHelp()
        // REDWIRE_PASSWORD is the password itself, not the flag of `login`.
        || option.longestName().equals("--password")) {
      return null;
    }
    String value = value(option);
    if (value.isEmpty()) {
      return null;
    }
    if (!option.typeInfo().isBoolean()) {
      return value;
    }
    // picocli sets a flag that is given to the opposite of its default.
    if (arguments.contains(option.longestName())) {
      return null;
    }
    return switch (value.toLowerCase(Locale.ROOT)) {
      case "1", "yes", "on" -> "true";
      case "0", "no", "off" -> "false";
      default -> value;
    };
  }

  /** The variable from which the option has its value, if it is not on the command line. */
  Optional<String> source(CommandLine.Model.OptionSpec option) {
    String name = option.longestName();
    boolean typed = arguments.stream().anyMatch(a -> a.equals(name) || a.startsWith(name + "="));
    return typed || value(option).isEmpty() ? Optional.empty() : Optional.of(variable(option));
  }

  private String value(CommandLine.Model.OptionSpec option) {
    String variable = variable(option);
    String value = Text.trimmed(environment.getOrDefault(variable, ""));
    // Kubernetes and Docker's links set NAME_PORT=tcp://ADDRESS for each service, ours too.
    return variable.endsWith("_PORT") && value.matches("(tcp|udp|sctp)://.*") ? "" : value;
  }

  private static String variable(CommandLine.Model.OptionSpec option) {
    return "REDWIRE_"
        + option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
  }
}
