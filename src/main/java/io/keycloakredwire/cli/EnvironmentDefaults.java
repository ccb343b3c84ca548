package io.keycloakredwire.cli;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.protocol.Text;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Makes every option an environment variable: {@code --realm-url} is {@code REDWIRE_REALM_URL}. */
final class EnvironmentDefaults implements CommandLine.IDefaultValueProvider {
  private final List<String> arguments;

  EnvironmentDefaults(String... arguments) {
    this.arguments = List.of(arguments);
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
    String name = option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
    String value = Text.trimmed(requireNonNullElse(System.getenv("REDWIRE_" + name), ""));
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
}
