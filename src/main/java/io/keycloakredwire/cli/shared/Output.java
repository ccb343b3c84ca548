package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Text;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Prints a command's result for people or, with {@code --json}, for programs. */
public final class Output {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  public boolean isJson() {
    return json;
  }

  /** The result, on standard output. */
  public void result(JsonNode forPrograms, String forPeople) {
    command.commandLine().getOut().println(json ? forPrograms.toString() : forPeople);
  }

  /** A prompt, warning or hint, on standard error. */
  public void note(String text) {
    command.commandLine().getErr().println(text);
  }

  /** Wrong usage, to be thrown. */
  public ParameterException usage(String message) {
    return new ParameterException(command.commandLine(), message);
  }

  public static String who(String username, String role, @Nullable String tenant) {
    String scope = tenant == null ? "no tenant" : "tenant " + tenant;
    return Text.printable(username)
        + " (role "
        + Text.printable(role)
        + ", "
        + Text.printable(scope)
        + ")";
  }
}
