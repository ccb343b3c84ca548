package io.keycloakredwire.cli.user.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.protocol.MalformedException;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jline.reader.EOFError;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.Parser;
import org.jline.reader.Reference;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** The prompt of {@code connect}, on JLine. */
public final class SqlPrompt {
  private static final Map<String, String> WORDS =
      Map.of("exit", "\\q", "quit", "\\q", "help", "\\?");

  /** JLine logs with stack traces, as for a terminal that it does not know. */
  private static final Logger JLINE_LOG = Logger.getLogger("org.jline");

  private SqlPrompt() {}

  public static void run(SqlSession session, Profile profile, Output output) throws IOException {
    session.attend();
    JLINE_LOG.setLevel(Level.OFF);
    try (Terminal terminal =
        TerminalBuilder.builder().system(true).encoding(UTF_8).dumb(true).build()) {
      LineReader reader = reader(terminal, PromptHistory.file(profile, output));
      terminal.handle(Terminal.Signal.INT, signal -> session.cancel());
      output.note("End a statement with ; to run it. Type \\? for help.");
      boolean goesOn = true;
      while (goesOn) {
        try {
          goesOn = turn(reader, session);
        } catch (IOException e) {
          output.note(profile.explain(e));
        } catch (MalformedException e) {
          output.note("Nothing more was run: " + e.getMessage() + ".");
        }
      }
    }
    session.finish();
  }

  /** Reads one input and runs it. False if the person leaves. */
  private static boolean turn(LineReader reader, SqlSession session)
      throws IOException, MalformedException {
    try {
      String typed = reader.readLine(session.label().replace("%", "%%") + "> ");
      session.resume();
      return run(session, command(typed));
    } catch (UserInterruptException dropped) {
      return true;
    } catch (EndOfFileException left) {
      return false;
    }
  }

  private static LineReader reader(Terminal terminal, @Nullable Path history) {
    DefaultParser words = new DefaultParser();
    LineReaderBuilder builder =
        LineReaderBuilder.builder()
            .terminal(terminal)
            .history(new PromptHistory())
            .parser(
                (typed, cursor, context) -> {
                  if (context == Parser.ParseContext.ACCEPT_LINE && !isComplete(command(typed))) {
                    throw new EOFError(-1, cursor, "the statement goes on");
                  }
                  return words.parse("", 0, context);
                })
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .variable(LineReader.SECONDARY_PROMPT_PATTERN, "%P > ")
            .variable(LineReader.HISTORY_SIZE, PromptHistory.MAX_ENTRIES)
            .variable(LineReader.HISTORY_FILE_SIZE, PromptHistory.MAX_ENTRIES);
    LineReader reader =
        (history == null ? builder : builder.variable(LineReader.HISTORY_FILE, history)).build();
    requireNonNull(reader.getKeyMaps().get(LineReader.MAIN))
        .bind(new Reference(LineReader.SELF_INSERT), "\t");
    return reader;
  }

  /** Spells the words that people try first as the commands that they mean. */
  private static String command(String typed) {
    return WORDS.getOrDefault(typed.strip().replaceFirst(";$", "").toLowerCase(Locale.ROOT), typed);
  }

  /** Whether Enter runs the text, or begins another line of it. */
  static boolean isComplete(String typed) {
    StatementSplitter statements = new StatementSplitter(new StringReader(typed));
    try {
      StatementSplitter.Entry next = statements.next();
      while (next != null && next.closed()) {
        next = statements.next();
      }
      return next == null;
    } catch (IOException | MalformedException unfinished) {
      return false;
    }
  }

  /** What follows an error in the same input does not run. */
  private static boolean run(SqlSession session, String typed)
      throws IOException, MalformedException {
    StatementSplitter statements = new StatementSplitter(new StringReader(typed));
    for (StatementSplitter.Entry next = statements.next(); next != null; next = statements.next()) {
      if (!session.run(next)) {
        return false;
      }
    }
    return true;
  }
}
