package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Text;
import java.io.PrintWriter;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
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
      throw new UsageException("Choose one of " + String.join(" and ", typed) + ".");
    }
  }

  /** A prompt, warning or hint, on standard error. */
  public void note(String text) {
    command.commandLine().getErr().println(text);
  }

  /** A text of the realm, safe to print. */
  public static String text(JsonNode json, String field) {
    return Text.printable(json.path(field).asText());
  }

  public static String who(AuthOk me) {
    return who(me.username(), me.role().wireName(), me.tenant());
  }

  public static String who(String username, String role, @Nullable String tenant) {
    String scope = tenant == null ? "no tenant" : "tenant " + tenant;
    return "%s (role %s, %s)"
        .formatted(Text.printable(username), Text.printable(role), Text.printable(scope));
  }
}
