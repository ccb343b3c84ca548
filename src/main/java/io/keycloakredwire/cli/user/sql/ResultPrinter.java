package io.keycloakredwire.cli.user.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.PasswordPrompt;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Rows;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Json;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Prints what a session does. In every format but the table, standard output gets rows only. */
public final class ResultPrinter {
  private final Output output;
  private final boolean reports;
  private final ObjectNode who = Json.object();
  private OutputFormat format;
  private boolean printed;

  /** With {@code reports}, each result is the object of {@code --json}, whatever the format. */
  public ResultPrinter(Output output, OutputFormat format, boolean reports) {
    this.output = output;
    this.format = format;
    this.reports = reports;
  }

  void use(OutputFormat next) {
    format = next;
  }

  void note(String text) {
    output.note(text);
  }

  void connected(Connection connection) {
    AuthOk me = connection.accepted();

    String method = connection.method().wireName();
    who.put("username", me.username())
        .put("role", me.role().wireName())
        .put("tenant", me.tenant())
        .put("method", method);
    if (!reports && format == OutputFormat.TABLE) {
      output.out().println("Connected as " + Output.who(me) + " by " + method + ".");
    }
  }

  /**
   * Prints one statement's result.
   *
   * @param asksForRows whether the statement is a query, whose result is rows whatever it looks
   *     like
   * @param wanted false once the rest is no longer wanted
   */
  void result(Rows result, boolean asksForRows, BooleanSupplier wanted) throws IOException {
    printed = true;
    if (!asksForRows && !reports && format != OutputFormat.TABLE && isMessage(result)) {
      note(TextTable.escaped(result.rows().get(0).path("message").asText()));
      return;
    }
    PrintWriter out = output.out();
    // Programs get each value as it is. A terminal must not be steered by one.
    UnaryOperator<String> safe =
        PasswordPrompt.hasConsole() ? TextTable::escaped : UnaryOperator.identity();
    lines(result, asksForRows)
        .takeWhile(line -> wanted.getAsBoolean())
        .forEachOrdered(line -> out.append(safe.apply(line)).append('\n'));
    if (out.checkError()) {
      throw new IOException("The statement ran, but its result cannot be written.");
    }
  }

  /** The engine confirms CREATE, BEGIN and the like with a sentence in the form of a row. */
  private static boolean isMessage(Rows result) {
    return result.columns().equals(List.of("message"))
        && result.rows().size() == 1
        && result.affected() == 0;
  }

  private Stream<String> lines(Rows result, boolean asksForRows) {
    if (reports) {
      ObjectNode json = who.deepCopy();
      json.set("columns", Json.array(result.columns()));
      json.putArray("rows").addAll(result.rows());
      return Stream.of(json.put("affected", result.affected()).toString());
    } else if (!result.columns().isEmpty() || (asksForRows && result.affected() == 0)) {
      return format.lines(result);
    }
    return format == OutputFormat.TABLE
        ? Stream.of("OK, " + OutputFormat.count(result.affected()) + " affected.")
        : Stream.empty();
  }

  /** With no statement, {@code --json} still says who connected. */
  void finish() {
    if (reports && !printed) {
      output.out().println(who);
    }
  }
}
