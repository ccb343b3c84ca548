package io.keycloakredwire.cli.user.sql;

import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.Rows;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Text;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Runs statements and backslash commands on one connection, and on the next when that has ended.
 */
public final class SqlSession implements Closeable {
  private static final Pattern BEGINS = words("(BEGIN|START)\\b.*");
  private static final Pattern ENDS = words("(COMMIT|END|ROLLBACK)( WORK| TRANSACTION)?");
  private static final Pattern READS = words("(SELECT|FROM|WITH|WITHIN|SHOW|MATCH|SEARCH)\\b.*");
  private static final String HELP =
      """
      End a statement with ; to run it. Ctrl-C cancels, and Ctrl-D leaves.
        \\d, \\dt          list the tables
        \\d NAME          describe one
        \\format NAME     print rows as table, csv, json or jsonl
        \\timing [on|off] show how long each statement takes
        \\c               connect again
        \\q               leave""";

  private final Opener opener;
  private final ResultPrinter printer;
  private volatile Connection connection;
  private volatile boolean cancelled;
  private volatile boolean waiting;
  private Transaction transaction = Transaction.NONE;
  private boolean timing;
  private boolean reconnects;

  /** Whether the person knows already that the connection is closed. */
  private boolean hungUp;

  /** Opens a connection that is signed in. */
  public interface Opener {
    Connection open() throws IOException;
  }

  private enum Transaction {
    NONE,
    OPEN,
    /** Its connection has ended, and the person has not yet acknowledged that. */
    LOST
  }

  public SqlSession(Opener opener, ResultPrinter printer) throws IOException {
    this.opener = opener;
    this.printer = printer;
    connection = opener.open();
    printer.connected(connection);
  }

  private static Pattern words(String pattern) {
    return Pattern.compile(pattern, Pattern.CASE_INSENSITIVE | Pattern.DOTALL);
  }

  /**
   * For a person: statements are timed, and an ended connection is replaced before the next one.
   */
  void attend() {
    timing = true;
    reconnects = true;
  }

  /** The user, and a mark for an open or a lost transaction. */
  String label() {
    AuthOk me = connection.accepted();
    return Text.printable((me.tenant() == null ? "" : me.tenant() + "/") + me.username())
        + switch (transaction) {
          case NONE -> "";
          case OPEN -> "*";
          case LOST -> "!";
        };
  }

  /** From any thread. RedDB cannot stop a statement, so all that can be done is to hang up. */
  void cancel() {
    cancelled = true;
    if (waiting) {
      connection.abort();
    }
  }

  /** Ends the effect of {@link #cancel}, before the next thing that a person typed. */
  void resume() {
    cancelled = false;
  }

  /** False if the statement asks to leave. */
  boolean run(StatementSplitter.Entry statement) throws IOException {
    if (!statement.isCommand()) {
      query(statement.text(), UnaryOperator.identity());
      return true;
    }
    String[] words = statement.text().split("\\s+", 2);
    String argument = words.length > 1 ? words[1] : "";
    switch (words[0]) {
      case "\\q", "\\quit" -> {
        return false;
      }
      case "\\?", "\\h", "\\help" -> printer.note(HELP);
      case "\\d", "\\dt" -> describe(argument);
      case "\\format" -> printer.use(format(argument));
      case "\\timing" -> time(argument);
      case "\\c", "\\connect" -> connectAgain(argument);
      default ->
          throw new IOException(
              "There is no command " + Text.printable(words[0]) + ". Type \\? for a list.");
    }
    return true;
  }

  private void describe(String table) throws IOException {
    if (table.isEmpty()) {
      // The engine's answer has 15 columns, too many for a terminal.
      query(
          "SHOW COLLECTIONS", all -> new Rows(List.of("name", "model", "entities"), all.rows(), 0));
      return;
    }
    try {
      query("DESCRIBE " + table, UnaryOperator.identity());
    } catch (RefusedException e) {
      if (String.valueOf(e.getMessage()).contains("COLLECTION_NOT_FOUND")) {
        throw new IOException(
            e.getMessage() + ". The engine may take a minute to list a new table.", e);
      }
      throw e;
    }
  }

  private static OutputFormat format(String name) throws IOException {
    return Stream.of(OutputFormat.values())
        .filter(format -> format.name().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(() -> new IOException("\\format takes table, csv, json or jsonl."));
  }

  private void time(String setting) throws IOException {
    if (!setting.matches("(?i)|on|off")) {
      throw new IOException("\\timing takes on or off.");
    }
    timing = setting.isEmpty() ? !timing : setting.equalsIgnoreCase("on");
    printer.note("Timing is " + (timing ? "on." : "off."));
  }

  private void connectAgain(String argument) throws IOException {
    if (!argument.isEmpty()) {
      throw new IOException("\\c takes nothing. For another gateway, run `redwire connect` again.");
    } else if (transaction == Transaction.OPEN) {
      throw new IOException("A transaction is open. End it with COMMIT; or ROLLBACK; first.");
    }
    connection.close();
    transaction = Transaction.NONE;
    reconnect();
  }

  private void query(String sql, UnaryOperator<Rows> shown) throws IOException {
    if (reconnects && !isReadyFor(sql)) {
      return;
    }
    long started = System.nanoTime();
    Rows result = send(sql);
    double millis = (System.nanoTime() - started) / 1e6;
    if (BEGINS.matcher(sql).matches()) {
      transaction = Transaction.OPEN;
    } else if (ENDS.matcher(sql).matches()) {
      transaction = Transaction.NONE;
    }
    printer.result(shown.apply(result), READS.matcher(sql).matches(), () -> !cancelled);
    if (timing) {
      printer.note(String.format(Locale.ROOT, "Time: %.1f ms", millis));
    }
  }

  /** A statement is never sent twice: after a fault nobody knows whether it ran. */
  private Rows send(String sql) throws IOException {
    waiting = true;
    try {
      if (!cancelled) {
        return connection.query(sql);
      }
    } catch (RefusedException e) {
      throw e;
    } catch (IOException e) {
      if (ENDS.matcher(sql).matches()) {
        // It is over either way, and may well have been committed.
        transaction = Transaction.NONE;
      }
      if (cancelled) {
        lose();
        hungUp = true;
        throw new IOException(
            "Cancelled by closing the connection. The engine may still finish the statement.", e);
      }
      throw e.getCause() == null
          ? e
          : new IOException(e.getMessage() + " The statement may have run.", e);
    } finally {
      waiting = false;
    }
    throw new IOException("Cancelled. The statement was not sent.");
  }

  /** What was meant for a transaction must not run outside it, on a new connection. */
  private boolean isReadyFor(String sql) throws IOException {
    try {
      if (transaction != Transaction.LOST) {
        connection.ping();
      }
    } catch (IOException ended) {
      lose();
      if (!hungUp) {
        printer.note(String.valueOf(ended.getMessage()));
      }
      if (transaction == Transaction.NONE) {
        reconnect();
      }
    }
    if (transaction != Transaction.LOST) {
      return true;
    } else if (!sql.matches("(?i)ROLLBACK( WORK| TRANSACTION)?")) {
      throw new IOException(
          "The transaction was lost with its connection, so this did not run. Type ROLLBACK; to go on.");
    }
    transaction = Transaction.NONE;
    reconnect();
    return false;
  }

  private void lose() {
    if (transaction == Transaction.OPEN) {
      transaction = Transaction.LOST;
    }
  }

  private void reconnect() throws IOException {
    hungUp = true;
    connection = opener.open();
    hungUp = false;
    printer.note("Connected again as " + Output.who(connection.accepted()) + ".");
  }

  /** After the last statement. */
  void finish() {
    printer.finish();
    if (transaction == Transaction.OPEN) {
      printer.note("Warning: the transaction was left open, so nothing of it is committed.");
    }
  }

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
