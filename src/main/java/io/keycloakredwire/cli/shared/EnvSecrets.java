package io.keycloakredwire.cli.shared;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.io.UserFolders;
import io.keycloakredwire.io.WatchedFiles;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import javax.net.ssl.SSLContext;

/** Reads secrets from the environment. None is ever an argument, which others could see. */
public final class EnvSecrets {
  private static final int MAX_BYTES = FrameHeader.MAX_AUTH_RESPONSE;

  /** What was read from pipes, which give it only once. */
  private static final Map<Path, String> PIPES = new ConcurrentHashMap<>();

  private EnvSecrets() {}

  /** A key or token from {@code VARIABLE} or the file at {@code VARIABLE_FILE}, trimmed. */
  public static Optional<Secret> find(String variable) throws IOException {
    return find(variable, Text::trimmed);
  }

  /**
   * The same for a password, whose spaces count. Only its line end and blank lines after it are
   * dropped.
   */
  public static Optional<Secret> findPassword(String variable) throws IOException {
    return find(variable, EnvSecrets::withoutBlankEnd);
  }

  /** As {@link #find}; without one it is wrong usage. */
  public static Secret require(String variable, String what) throws IOException {
    return find(variable).orElseThrow(() -> new UsageException(missing(variable, what)));
  }

  /**
   * As {@link #find}, for a process that runs long. The result follows a file that changes, and
   * keeps the last value while the file is missing or empty.
   *
   * @throws IOException if there is no value now, which the command reports as wrong usage
   */
  public static Supplier<Secret> watch(String variable, String what) throws IOException {
    return watch(variable, what, Text::trimmed);
  }

  /** As {@link #watch}, read as {@link #findPassword} does. */
  public static Supplier<Secret> watchPassword(String variable, String what) throws IOException {
    return watch(variable, what, EnvSecrets::withoutBlankEnd);
  }

  /**
   * A context that trusts the authorities in the file. It is the same object until that changes.
   */
  public static Supplier<SSLContext> watchTrust(Path caFile) throws IOException {
    return new WatchedFiles<>(List.of(caFile), () -> Pem.trusting(caFile));
  }

  /** As {@link #watchPassword}, for a password that need not be there. */
  public static Supplier<Optional<Secret>> watchOptionalPassword(String variable)
      throws IOException {
    return new WatchedFiles<>(file(variable).stream().toList(), () -> findPassword(variable));
  }

  private static Supplier<Secret> watch(String variable, String what, UnaryOperator<String> tidy)
      throws IOException {
    String missing =
        file(variable).map(file -> file + " is empty. ").orElse("") + missing(variable, what);
    return new WatchedFiles<>(
        file(variable).stream().toList(),
        () ->
            find(variable, tidy)
                .orElseThrow(() -> new IOException(missing, new UsageException(missing))));
  }

  private static String missing(String variable, String what) {
    return "Set " + variable + " or " + variable + "_FILE to " + what + ".";
  }

  private static Optional<Secret> find(String variable, UnaryOperator<String> tidy)
      throws IOException {
    String value = requireNonNullElse(System.getenv(variable), "");
    Optional<Path> file = file(variable);
    if (!value.isEmpty() && file.isPresent()) {
      throw new IOException("Both " + variable + " and " + variable + "_FILE are set. Keep one.");
    }
    String text = tidy.apply(file.isPresent() ? read(file.get()) : value);
    return text.isEmpty() ? Optional.empty() : Optional.of(new Secret(text));
  }

  /** Whether the secret's file is standard input, which then holds nothing else. */
  public static boolean isOnStandardInput(String variable) {
    try {
      Optional<Path> file = file(variable);
      return file.isPresent() && Files.isSameFile(file.get(), Path.of("/dev/stdin"));
    } catch (IOException noSuchFile) {
      return false;
    }
  }

  /** The file that {@code VARIABLE_FILE} names. */
  public static Optional<Path> file(String variable) {
    String name = Text.trimmed(requireNonNullElse(System.getenv(variable + "_FILE"), ""));
    return name.isEmpty() ? Optional.empty() : Optional.of(UserFolders.ofUser().expand(name));
  }

  private static String read(Path file) throws IOException {
    String text = PIPES.get(file);
    if (text == null) {
      boolean regular = Files.isRegularFile(file);
      text = TextFile.read(file, MAX_BYTES);
      if (!regular) {
        PIPES.put(file, text);
      }
    }
    return text;
  }

  private static String withoutBlankEnd(String text) {
    int end = text.stripTrailing().length();
    while (end < text.length() && "\r\n".indexOf(text.charAt(end)) < 0) {
      end++;
    }
    return text.substring(0, end);
  }
}
