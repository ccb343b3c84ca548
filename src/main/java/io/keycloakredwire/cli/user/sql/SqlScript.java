package io.keycloakredwire.cli.user.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** Statements from an argument, a file or standard input. Each runs as soon as it has been read. */
public record SqlScript(String name, InputStream bytes) implements Closeable {
  private static final String ARGUMENT = "--sql";
  private static final String STANDARD_INPUT = "Standard input";
  private static final int PEEK_BYTES = 256;

  /** The first line of a script, as against a password. */
  private static final Pattern SQL =
      Pattern.compile(
          "\\s*(|--([\\s-].*|.*\\s.*)?|/\\*.*|\\\\[a-z]+(\\s.*)?|.*\\s.*;\\s*|(SELECT|INSERT|UPDATE|DELETE|CREATE|ALTER|DROP|SHOW|WITH|SET|BEGIN|FROM|DESCRIBE|EXPLAIN)([\\s;].*)?)",
          Pattern.CASE_INSENSITIVE);

  public static SqlScript of(String sql) {
    return new SqlScript(ARGUMENT, new ByteArrayInputStream(sql.getBytes(UTF_8)));
  }

  public static SqlScript in(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a folder. Name a file.");
    }
    return new SqlScript(file.toString(), Files.newInputStream(file));
  }

  public static SqlScript onStandardInput() {
    return new SqlScript(STANDARD_INPUT, System.in);
  }

  /**
   * Whether standard input begins with this script. Otherwise its first line may be a password, and
   * the script follows that.
   */
  public boolean beginsStandardInput() throws IOException {
    if (!name.equals(STANDARD_INPUT)) {
      return false;
    }
    bytes.mark(PEEK_BYTES);
    StringBuilder line = new StringBuilder();
    boolean plain = true;
    for (int i = 0, b = 0; i < PEEK_BYTES && b >= 0 && b != '\n' && b != '\r'; i++) {
      b = bytes.read();
      // No password comes in UTF-16, and a byte-order mark is no part of the first word.
      plain &= b != 0;
      if (b == '\t' || (b >= ' ' && b < 0x80)) {
        line.append((char) b);
      } else if (b >= 0x80 && !(line.isEmpty() && (b == 0xEF || b == 0xBB || b == 0xBF))) {
        line.append('?');
      }
    }
    bytes.reset();
    return !plain || SQL.matcher(line).matches();
  }

  /** Stops at the first error, which then names its line. */
  public void run(SqlSession session) throws IOException {
    StatementSplitter statements = new StatementSplitter(TextFile.reader(bytes));
    if (name.equals(ARGUMENT)) {
      statements.withWholeMigration();
    }
    try {
      StatementSplitter.Entry next = statements.next();
      while (next != null && session.run(next)) {
        next = statements.next();
      }
    } catch (MalformedException e) {
      throw new IOException(place(statements) + e.getMessage() + ".", e);
    } catch (IOException e) {
      throw new IOException(place(statements) + e.getMessage(), e);
    }
    session.finish();
  }

  private String place(StatementSplitter statements) {
    return Text.printable(name) + ", line " + statements.line() + ": ";
  }

  @Override
  public void close() throws IOException {
    bytes.close();
  }
}
