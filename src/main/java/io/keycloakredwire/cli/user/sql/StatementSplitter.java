package io.keycloakredwire.cli.user.sql;

import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a script into statements, by the quotes and comments of RedDB's lexer. The engine takes one
 * statement with no {@code ;}, and picks its language by the first words with single spaces between
 * them. So outside quotes each run of white space and comments becomes one space.
 */
final class StatementSplitter {
  private static final int MAX_CHARS = FrameHeader.MAX_FRAME;
  private static final int END = -1;

  private final BufferedReader in;
  private final StringBuilder text = new StringBuilder();
  private boolean wholeMigration;
  private int line = 1;
  private int start = 1;
  private int previous;

  /**
   * A statement, or a line that begins with a backslash.
   *
   * @param closed false for a last statement that lacks its {@code ;}
   */
  record Entry(String text, boolean closed) {
    boolean isCommand() {
      return text.startsWith("\\");
    }
  }

  StatementSplitter(Reader script) {
    in = new BufferedReader(script);
  }

  /** Lets a CREATE MIGRATION take all that follows, as its body of several statements. */
  StatementSplitter withWholeMigration() {
    wholeMigration = true;
    return this;
  }

  /** Where the last statement began, or where its fault is. */
  int line() {
    return start;
  }

  /** The next statement, or null at the end. It waits for no character beyond the {@code ;}. */
  @Nullable Entry next() throws IOException, MalformedException {
    text.setLength(0);
    int depth = 0;
    boolean gap = false;
    for (int c = read(); c != END; c = read()) {
      if (text.isEmpty()) {
        start = line;
      }
      if (isBlank(c) || skipsComment(c)) {
        gap = true;
      } else if (c == ';' && depth == 0 && !(wholeMigration && isMigration())) {
        if (!text.isEmpty()) {
          return new Entry(text.toString(), true);
        }
      } else if (c == '\\' && text.isEmpty()) {
        return command();
      } else {
        if (gap && !text.isEmpty()) {
          add(' ');
        }
        gap = false;
        depth = Math.max(0, depth + (c == '{' ? 1 : c == '}' ? -1 : 0));
        token(c);
      }
    }
    if (depth > 0) {
      throw new MalformedException("a { is never closed");
    }
    return text.isEmpty() ? null : new Entry(text.toString(), false);
  }

  private boolean isMigration() {
    String first = "CREATE MIGRATION ";
    return text.length() > first.length()
        && text.substring(0, first.length()).equalsIgnoreCase(first);
  }

  private void token(int c) throws IOException, MalformedException {
    if (c == '\\' && skips(';')) {
      add(';');
      return;
    }
    add(c);
    if (c == '\'' || c == '"') {
      quoted(c);
    } else if (c == '<' && skips('-')) {
      // An arrow, so `<--` starts no comment.
      add('-');
    } else if (c == '<' && (isNext("http://") || isNext("https://"))) {
      // SPARQL's name for a thing.
      quoted('>');
    }
  }

  /** A doubled quote needs no rule: it ends one text and begins the next. */
  private void quoted(int quote) throws IOException, MalformedException {
    boolean escaped = false;
    for (int c = read(); c != END; c = read()) {
      add(c);
      if (c == quote && !escaped) {
        return;
      }
      escaped = c == '\\' && !escaped;
    }
    throw new MalformedException("a quote is never closed");
  }

  private boolean skipsComment(int first) throws IOException, MalformedException {
    if (first == '-' && skips('-')) {
      int c = read();
      while (!endsLine(c)) {
        c = read();
      }
      return true;
    }
    if (first != '/' || !skips('*')) {
      return false;
    }
    for (int c = read(); c != END; c = read()) {
      if (c == '*' && skips('/')) {
        return true;
      }
    }
    throw new MalformedException("a comment is never closed");
  }

  private Entry command() throws IOException, MalformedException {
    for (int c = '\\'; !endsLine(c); c = read()) {
      add(c);
    }
    String typed = Text.trimmed(text.toString());
    return new Entry(
        typed.endsWith(";") ? Text.trimmed(typed.substring(0, typed.length() - 1)) : typed, true);
  }

  private static boolean endsLine(int c) {
    return c == END || c == '\n' || c == '\r';
  }

  /** Unicode's white space, and the marks that joined or pasted files bring along. */
  private static boolean isBlank(int c) {
    return (c >= '\t' && c <= '\r')
        || c == 0x85
        || Character.isSpaceChar(c)
        || c == 0xFEFF
        || c == 0x200B
        || c == 0x1A;
  }

  private void add(int c) throws MalformedException {
    if (text.length() == MAX_CHARS) {
      throw new MalformedException("a statement may have at most 16 MiB");
    }
    text.append((char) c);
  }

  private boolean skips(char next) throws IOException, MalformedException {
    return isNext(String.valueOf(next)) && read() != END;
  }

  private boolean isNext(String next) throws IOException {
    in.mark(next.length() + 1);
    int same = 0;
    while (same < next.length() && in.read() == next.charAt(same)) {
      same++;
    }
    in.reset();
    return same == next.length();
  }

  private int read() throws IOException, MalformedException {
    int c = in.read();
    if (c == 0) {
      start = line;
      throw new MalformedException("this is not text in UTF-8. Save it in that encoding");
    }
    if (c == '\r' || (c == '\n' && previous != '\r')) {
      line++;
    }
    previous = c;
    return c;
  }
}
