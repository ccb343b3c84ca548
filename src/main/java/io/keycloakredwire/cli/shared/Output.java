package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Text;
import java.io.PrintWriter;
import java.util.List;
import java.util.stream.Stream;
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

  /** Standard output, for a result that is printed piece by piece. */
  public PrintWriter out() {
    return command.commandLine().getOut();
  }

  /** Whether the option is on the command line. One that a variable sets gives way to it. */
  public boolean isTyped(String option) {
    return command.commandLine().getParseResult().hasMatchedOption(option);
  }

  /** Wrong usage if more than one of these is on the command line. */
  public void atMostOne(String... options) {
    List<String> typed = Stream.of(options).filter(this::isTyped).toList();
    if (typed.size() > 1) {
      throw usage("Choose one of " + String.join(" and ", typed) + ".");
    }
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
