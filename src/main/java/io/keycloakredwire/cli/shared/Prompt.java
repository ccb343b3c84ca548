package io.keycloakredwire.cli.shared;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.ByteArrayOutputStream;
import java.io.Console;
import java.io.IOException;
import java.util.Optional;

/** Gets a password from the environment, the terminal or standard input, in that order. */
public final class Prompt {
  private static final int MAX_BYTES = 4096;

  private Prompt() {}

  public static Secret password(Output output, String variable, String whose) throws IOException {
    Optional<Secret> set = Secrets.findPassword(variable);
    if (set.isPresent()) {
      return set.get();
    }
    String typed = ask("Password for " + Text.printable(whose) + ": ", output);
    if (typed.isEmpty()) {
      throw output.usage(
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
    if (!echo(false)) {
      return line();
    }
    Thread restore = new Thread(() -> echo(true));
    Runtime.getRuntime().addShutdownHook(restore);
    try {
      output.note(question);
      return line();
    } finally {
      echo(true);
      Runtime.getRuntime().removeShutdownHook(restore);
    }
  }

  /** False where standard input is no terminal. */
  private static boolean echo(boolean on) {
    try {
      return new ProcessBuilder("stty", on ? "echo" : "-echo")
              .redirectInput(ProcessBuilder.Redirect.INHERIT)
              .start()
              .onExit()
              .join()
              .exitValue()
          == 0;
    } catch (IOException noStty) {
      return false;
    }
  }

  private static String line() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (int b = System.in.read(); b >= 0 && b != '\n'; b = System.in.read()) {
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
