package io.keycloakredwire.cli.shared;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.ByteArrayOutputStream;
import java.io.Console;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;

/** Gets a password from the environment, the terminal or standard input, in that order. */
public final class PasswordPrompt {
  private static final int MAX_BYTES = 4096;

  private static final File TERMINAL = new File("/dev/tty");

  private PasswordPrompt() {}

  /** Whether standard input is a terminal. */
  public static boolean hasTypist() {
    return stty(ProcessBuilder.Redirect.INHERIT, "-g").orElseGet(PasswordPrompt::hasConsole);
  }

  /** Whether standard input and standard output are both terminals. */
  @SuppressWarnings("SystemConsoleNull") // Only JDK 22 to 24 have a console without a terminal.
  public static boolean hasConsole() {
    return System.console() != null;
  }

  /** Whether the process belongs to a terminal, whatever its input and output are. */
  public static boolean hasTerminal() {
    return stty(ProcessBuilder.Redirect.from(TERMINAL), "-g").orElse(false);
  }

  /** For a variable that is not set, where standard input holds something else. */
  public static Secret passwordAtTerminal(Output output, String variable, String whose)
      throws IOException {
    String typed = "";
    if (hasTerminal()) {
      try (InputStream keys = new FileInputStream(TERMINAL)) {
        typed = hidden(question(whose), output, ProcessBuilder.Redirect.from(TERMINAL), keys);
      }
    }
    if (typed.isEmpty()) {
      throw new UsageException(
          "Standard input holds the script, so set " + variable + " or " + variable + "_FILE.");
    }
    return new Secret(typed);
  }

  private static String question(String whose) {
    return "Password for " + Text.printable(whose) + ": ";
  }

  public static Secret password(Output output, String variable, String whose) throws IOException {
    Optional<Secret> set = EnvSecrets.findPassword(variable);
    if (set.isPresent()) {
      return set.get();
    }
    String typed = ask(question(whose), output);
    if (typed.isEmpty()) {
      throw new UsageException(
          "Set " + variable + " or " + variable + "_FILE, or give the password on standard input.");
    }
    return new Secret(typed);
  }

  @SuppressWarnings("SystemConsoleNull") // Only JDK 22 to 24 have a console without a terminal.
  private static String ask(String question, Output output) throws IOException {
    Console console = System.console();
    if (console != null) {
      char[] typed = console.readPassword("%s", question);
      return typed == null ? "" : new String(typed);
    }
    // Java has no console while output is piped, though the input may still be a terminal.
    return hidden(question, output, ProcessBuilder.Redirect.INHERIT, System.in);
  }

  private static String hidden(
      String question, Output output, ProcessBuilder.Redirect terminal, InputStream keys)
      throws IOException {
    if (!stty(terminal, "-echo").orElse(false)) {
      return line(keys);
    }
    Thread restore = new Thread(() -> stty(terminal, "echo"));
    Runtime.getRuntime().addShutdownHook(restore);
    try {
      output.note(question);
      return line(keys);
    } finally {
      stty(terminal, "echo");
      Runtime.getRuntime().removeShutdownHook(restore);
    }
  }

  /** False where the input is no terminal, and empty where {@code stty} cannot run on it. */
  private static Optional<Boolean> stty(ProcessBuilder.Redirect input, String setting) {
    try {
      ProcessBuilder stty = new ProcessBuilder("stty", setting).redirectInput(input);
      return Optional.of(stty.start().onExit().join().exitValue() == 0);
    } catch (IOException noStty) {
      return Optional.empty();
    }
  }

  private static String line(InputStream in) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (int b = in.read(); b >= 0 && b != '\n'; b = in.read()) {
      if (bytes.size() == MAX_BYTES) {
        throw new IOException(
            "The password on standard input is longer than " + MAX_BYTES + " bytes.");
      }
      bytes.write(b);
    }
    try {
      return Text.utf8(bytes.toByteArray()).replaceAll("\\A\\uFEFF|\\r\\z", "");
    } catch (MalformedException e) {
      throw new IOException("The password on standard input is not UTF-8.", e);
    }
  }
}
