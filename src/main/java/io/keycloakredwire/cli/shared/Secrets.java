package io.keycloakredwire.cli.shared;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;

/** Reads secrets from the environment. None is ever an argument, which others could see. */
public final class Secrets {
  private static final int MAX_BYTES = 64 * 1024;

  /** Each file is read once, since it may be a pipe. */
  private static final Map<String, String> FILES = new ConcurrentHashMap<>();

  private Secrets() {}

  /** A key or token from {@code VARIABLE} or the file at {@code VARIABLE_FILE}, trimmed. */
  public static Optional<Secret> find(String variable) throws IOException {
    return read(variable).map(Text::trimmed).filter(s -> !s.isEmpty()).map(Secret::new);
  }

  /**
   * The same for a password, whose spaces count. Only its line end and blank lines after it are
   * dropped.
   */
  public static Optional<Secret> findPassword(String variable) throws IOException {
    return read(variable).map(Secrets::withoutBlankEnd).filter(s -> !s.isEmpty()).map(Secret::new);
  }

  /** As {@link #find}; without one it is wrong usage. */
  public static Secret require(CommandSpec command, String variable, String what)
      throws IOException {
    return find(variable)
        .orElseThrow(
            () ->
                new ParameterException(
                    command.commandLine(),
                    "Set " + variable + " or " + variable + "_FILE to " + what + "."));
  }

  private static Optional<String> read(String variable) throws IOException {
    String value = requireNonNullElse(System.getenv(variable), "");
    String file = Text.trimmed(requireNonNullElse(System.getenv(variable + "_FILE"), ""));
    if (!value.isEmpty() && !file.isEmpty()) {
      throw new IOException("Both " + variable + " and " + variable + "_FILE are set. Keep one.");
    }
    if (!file.isEmpty() && !FILES.containsKey(file)) {
      FILES.put(file, TextFile.read(Path.of(file), MAX_BYTES));
    }
    return Optional.of(FILES.getOrDefault(file, value));
  }

  private static String withoutBlankEnd(String text) {
    int end = text.stripTrailing().length();
    while (end < text.length() && "\r\n".indexOf(text.charAt(end)) < 0) {
      end++;
    }
    return text.substring(0, end);
  }
}
