package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/**
 * The system's keychain, through its own command: {@code security} on macOS, else {@code
 * secret-tool} for the Secret Service. A secret goes by pipe, never as an argument.
 */
final class Keychain {
  private static final String SERVICE = "keycloak-redwire";
  private static final boolean MAC = System.getProperty("os.name", "").startsWith("Mac");

  /** Both commands cut longer input short without a word. */
  private static final int MAX_CHARS = MAC ? 2900 : 8000;

  /** Time for a person to unlock it. */
  private static final int TIMEOUT_SECONDS = 60;

  private static final int MAC_NOT_FOUND = 44;

  private Keychain() {}

  static boolean fits(String text) {
    return text.length() <= MAX_CHARS;
  }

  /** Null where the keychain has no such entry. */
  static @Nullable String read(String id) throws IOException {
    if (!MAC) {
      return run("", "secret-tool", "lookup", "service", SERVICE, "account", id);
    }
    String encoded =
        run("", "/usr/bin/security", "find-generic-password", "-s", SERVICE, "-a", id, "-w");
    return encoded == null ? null : new String(Base64.getMimeDecoder().decode(encoded), UTF_8);
  }

  static void write(String id, String label, String text) throws IOException {
    if (!fits(text)) {
      throw new IOException("The keychain cannot be used: the login's tokens are too long for it.");
    }
    if (MAC) {
      String encoded = Base64.getEncoder().encodeToString(text.getBytes(UTF_8));
      run(
          "add-generic-password -U -s " + SERVICE + " -a " + id + " -w " + encoded + "\n",
          "/usr/bin/security",
          "-i");
    } else {
      run(text, "secret-tool", "store", "--label=" + label, "service", SERVICE, "account", id);
    }
    String stored = read(id);
    if (stored == null || !new Secret(stored.strip()).equals(new Secret(text.strip()))) {
      throw new IOException("The keychain cannot be used: it did not keep the login.");
    }
  }

  static void delete(String id) throws IOException {
    if (MAC) {
      run("", "/usr/bin/security", "delete-generic-password", "-s", SERVICE, "-a", id);
    } else {
      run("", "secret-tool", "clear", "service", SERVICE, "account", id);
    }
  }

  /** The command's output, which always fits a pipe's buffer, or null for "not found". */
  private static @Nullable String run(String input, String... command) throws IOException {
    Process process;
    try {
      process = new ProcessBuilder(command).start();
    } catch (IOException e) {
      throw new IOException("The keychain cannot be used: " + command[0] + " is not installed.", e);
    }
    try {
      feed(process, input);
      if (!process.waitFor(TIMEOUT_SECONDS, SECONDS)) {
        throw new IOException("The keychain cannot be used: it did not answer. Unlock it.");
      }
      if (process.exitValue() == 0) {
        return new String(process.getInputStream().readAllBytes(), UTF_8);
      }
      String error = new String(process.getErrorStream().readAllBytes(), UTF_8).strip();
      if (MAC ? process.exitValue() == MAC_NOT_FOUND : error.isEmpty()) {
        return null;
      }
      throw new IOException("The keychain cannot be used: " + Text.printable(error) + ".");
    } catch (InterruptedException e) {
      throw Faults.interrupted("The wait for the keychain was interrupted.");
    } finally {
      if (process.isAlive()) {
        process.destroyForcibly();
      }
    }
  }

  private static void feed(Process process, String input) {
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    } catch (IOException endedEarly) {
      // Its exit code and error output say why.
      return;
    }
  }
}
