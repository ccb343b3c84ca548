package io.keycloakredwire.cli;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.protocol.Text;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Makes every option an environment variable: {@code --realm-url} is {@code REDWIRE_REALM_URL}. */
final class EnvironmentDefaults implements CommandLine.IDefaultValueProvider {
  @Override
  public @Nullable String defaultValue(CommandLine.Model.ArgSpec argument) {
    if (!(argument instanceof CommandLine.Model.OptionSpec option)
        || option.usageHelp()
        || option.versionHelp()) {
      return null;
    }
    String name = option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
    String value = Text.trimmed(requireNonNullElse(System.getenv("REDWIRE_" + name), ""));
    return value.isEmpty() ? null : value;
  }
}
