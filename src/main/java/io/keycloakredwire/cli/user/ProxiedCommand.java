package io.keycloakredwire.cli.user;

import io.keycloakredwire.cli.shared.PasswordPrompt;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jline.utils.Signals;

/**
 * The command that {@code proxy} runs. The proxy serves it until it has ended, also after a signal.
 */
final class ProxiedCommand {
  private ProxiedCommand() {}

  /** Returns the command's exit code. */
  static int run(List<String> command, String url) throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
    builder.environment().put("REDDB_URL", url);
    // The command needs no credential, so it gets none of the proxy's.
    builder
        .environment()
        .keySet()
        .removeIf(name -> name.matches("REDWIRE_(CLIENT_SECRET|KEY_PASSWORD)(_FILE)?"));
    CompletableFuture<Process> started = new CompletableFuture<>();
    Runnable stop = () -> started.thenAccept(Process::destroy);
    Signals.register("TERM", stop);
    Signals.register("HUP", stop);
    // A terminal sends Ctrl-C to the command too, which may be a prompt that goes on.
    Signals.register("INT", PasswordPrompt.hasTerminal() ? () -> {} : stop);
    try {
      started.complete(builder.start());
    } catch (IOException e) {
      throw new IOException(
          "The command "
              + Text.printable(command.get(0))
              + " cannot be run. Check that it exists and is executable.",
          e);
    }
    return started.join().waitFor();
  }
}
