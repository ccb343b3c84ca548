package io.keycloakredwire.gateway.statement;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;

/**
 * Writes a statement with {@code ?} in place of each value, for the audit trail.
 *
 * <p>Where a password may be, a word in a value's place counts as a value too, since people forget
 * or mix up quotes. A keyword never does, so that nobody can hide which tables they used.
 */
public final class Masking {
  private static final Set<String> KEYWORDS =
      words(
          "SELECT FROM JOIN INNER LEFT RIGHT FULL CROSS ON WHERE GROUP ORDER BY HAVING LIMIT OFFSET"
              + " UNION INTO VALUES SET RETURNING AS AND OR NOT IS IN LIKE BETWEEN NULL CASE WHEN THEN"
              + " ELSE END ASC DESC DEFAULT TEXT PASSWORD SECRET");

  /** All that may follow the password in CREATE USER and ALTER USER, but for names. */
  private static final Set<String> ACCOUNT_WORDS =
      words(
          "WITH ROLE READ WRITE ADMIN VALID UNTIL CONNECTION LIMIT ENABLE DISABLE ADD DROP GROUP");

  /** In these statements a text in double quotes is a name, if the gateway could read them. */
  private static final Set<String> NAMING =
      words("SELECT FROM WITH INSERT UPDATE DELETE CREATE ALTER DROP EXPLAIN WITHIN");

  private static final Set<String> BEFORE_NAME = words("FROM JOIN INTO UPDATE AS USER GROUP TABLE");

  private final String sql;
  private final boolean secret;
  private final List<Tokenizer.Piece> pieces;

  /** For each open parenthesis, whether it lists values. */
  private final Deque<Boolean> lists = new ArrayDeque<>(0);

  private final List<String> collections;
  private final boolean quotesNames;
  private int braces;
  private boolean inRows;
  private boolean pastAccountName;

  private Masking(String sql, boolean secret, List<String> collections) {
    this.sql = sql;
    this.secret = secret;
    this.pieces = Tokenizer.pieces(sql);
    this.collections = collections;
    quotesNames = !collections.isEmpty() && NAMING.contains(token(0).key());
  }

  /** The flag says whether {@link SecretHints} are in it. */
  public static String of(String sql, boolean secret) {
    return of(sql, secret, Guard.collections(sql));
  }

  /** The same for a caller that has asked {@link Guard#collections} already. */
  public static String of(String sql, boolean secret, List<String> collections) {
    return new Masking(sql, secret, collections).write();
  }

  private String write() {
    StringBuilder out = new StringBuilder(Math.min(sql.length(), 256));
    boolean brokenQuotes = secret && endsUnread();
    boolean afterValue = false;
    int at = 0;
    for (int i = 0; i < pieces.size(); i++) {
      Tokenizer.Piece piece = pieces.get(i);
      boolean continues = afterValue && piece.start() == at;
      gap(at, piece.start(), out);
      afterValue =
          isValue(i) || isUnplaced(i) || ((secret || pastAccountName) && mayBeValue(i, continues));
      if (!afterValue) {
        out.append(sql, piece.start(), piece.end());
      } else if (brokenQuotes) {
        // Nothing shows where the value was meant to end, and the engine runs none of it.
        return out.append('?').toString();
      } else if (!continues) {
        out.append('?');
      }
      at = piece.end();
      follow(i);
    }
    gap(at, sql.length(), out);
    return out.toString();
  }

  private boolean endsUnread() {
    return !pieces.isEmpty()
        && token(pieces.size() - 1).type() == Token.Type.END
        && "'\"{".indexOf(sql.charAt(pieces.get(pieces.size() - 1).start())) >= 0
        && pieces.size() <= Tokenizer.MAX_TOKENS;
  }

  /** White space stays, and a comment may hold anything. */
  private void gap(int from, int to, StringBuilder out) {
    for (int i = from; i < to; i++) {
      if (!Tokenizer.isSpace(sql.charAt(i))) {
        out.append(sql, from, i).append(to < sql.length() ? "/* ? */ " : "/* ? */");
        return;
      }
    }
    out.append(sql, from, to);
  }

  private boolean isValue(int i) {
    Token token = token(i);
    return token.isLiteral()
        || token.type() == Token.Type.END
        || token.is("TRUE")
        || token.is("FALSE")
        || (token.is("$") && token(i + 1).type() == Token.Type.NUMBER);
  }

  /** Whether it is a word or a quoted text that is not known to be a name. */
  private boolean isUnplaced(int i) {
    Token token = token(i);
    Token before = token(i - 1);
    if (braces > 0
        && token.isName()
        && !token.is("NULL")
        && (before.is(":") || before.is("=") || token.type() == Token.Type.QUOTED_NAME)) {
      return true;
    }
    return token.type() == Token.Type.QUOTED_NAME
        && !collections.contains(token.text())
        && !BEFORE_NAME.contains(before.key())
        && (!quotesNames || before.is("DEFAULT") || (inRows && !lists.isEmpty()));
  }

  private boolean mayBeValue(int i, boolean continues) {
    Token token = token(i);
    Token before = token(i - 1);
    if (pastAccountName) {
      return before.is("PASSWORD")
          || continues
          || !(ACCOUNT_WORDS.contains(token.key()) || before.is("GROUP") || token.is("PASSWORD"));
    }
    if (KEYWORDS.contains(token.key()) || token.is(",") || token.is("(") || token.is(")")) {
      return false;
    }
    if (continues) {
      return true;
    }
    boolean listed = (before.is("(") || before.is(",")) && Boolean.TRUE.equals(lists.peek());
    return token.isName()
        && !token(i + 1).is("(")
        && (listed || before.is("=") || before.is("PASSWORD") || opensQuote(i + 1));
  }

  /** Whether a text starts right at the end of the word before it, as in {@code 'it's Bob's'}. */
  private boolean opensQuote(int i) {
    return token(i).type() == Token.Type.STRING && pieces.get(i).start() == pieces.get(i - 1).end();
  }

  private void follow(int i) {
    Token token = token(i);
    // From the account's name on, since the keyword may be misspelt.
    pastAccountName |=
        i >= 2
            && !token.is(".")
            && !token(i + 1).is(".")
            && token(1).is("USER")
            && (token(0).is("CREATE") || token(0).is("ALTER"));
    braces =
        Math.max(
            0,
            braces
                + (token.is("{")
                        || (token.is("[") && !token(i - 1).is("-") && !token(i - 1).is("<-"))
                    ? 1
                    : token.is("}") || token.is("]") ? -1 : 0));
    inRows |= token.is("VALUES");
    if (token.is("(")) {
      Token before = token(i - 1);
      lists.push(
          before.is("PASSWORD")
              || before.is("SECRET")
              || before.is("VERIFY_PASSWORD")
              || (inRows && (before.is("VALUES") || before.is(","))));
    } else if (token.is(")")) {
      lists.poll();
    }
  }

  private Token token(int i) {
    return i >= 0 && i < pieces.size() ? pieces.get(i).token() : Token.END;
  }

  private static Set<String> words(String all) {
    return Set.of(all.split(" "));
  }
}
