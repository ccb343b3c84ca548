package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * Cuts a statement where RedDB's lexer does, which follows no SQL standard. It looks at each
 * character a fixed number of times. Where it fails the engine's lexer fails too, except for
 * letters that are newer than this JVM's Unicode.
 */
final class Tokenizer {
  /** The engine's own limit is 8,192. */
  static final int MAX_TOKENS = 16_384;

  private static final String SYMBOLS = "=<>+-*/%()[]{},.:;$?|";
  private static final List<String> PAIRS =
      List.of("=>", "<=", "<>", "<-", ">=", "!=", "->", "..", "||");

  private final String sql;
  private final List<Token> tokens = new ArrayList<>();
  private int at;

  private Tokenizer(String sql) {
    this.sql = sql;
  }

  static List<Token> read(String sql) throws Refusal {
    Tokenizer tokenizer = new Tokenizer(sql);
    while (tokenizer.skipBlanks()) {
      if (tokenizer.tokens.size() == MAX_TOKENS) {
        throw new Refusal("a statement may have at most 16,384 tokens. Split it.");
      }
      tokenizer.tokens.add(tokenizer.next());
    }
    return tokenizer.tokens;
  }

  /**
   * Cuts any text, also one that the engine would refuse. What cannot be read becomes a piece with
   * {@link Token#END}: one character, or all that follows an open quote or the last allowed token.
   */
  static List<Piece> pieces(String sql) {
    Tokenizer tokenizer = new Tokenizer(sql);
    List<Piece> pieces = new ArrayList<>();
    while (tokenizer.skipBlanks()) {
      int start = tokenizer.at;
      Token token = Token.END;
      if (pieces.size() < MAX_TOKENS && !tokenizer.isAtUnknownCharacter()) {
        try {
          token = tokenizer.next();
        } catch (Refusal neverClosed) {
          tokenizer.at = sql.length();
        }
      } else {
        tokenizer.at = pieces.size() < MAX_TOKENS ? start + 1 : sql.length();
      }
      pieces.add(new Piece(token, start, tokenizer.at));
    }
    return pieces;
  }

  /** A token, and the part of the text that it stands for. */
  record Piece(Token token, int start, int end) {}

  private boolean isAtUnknownCharacter() {
    char c = sql.charAt(at);
    return !(c < 0x80 && Character.isLetterOrDigit(c))
        && "_'\"".indexOf(c) < 0
        && SYMBOLS.indexOf(c) < 0
        && !sql.startsWith("!=", at);
  }

  /** Unicode's White_Space, which is not what {@link Character#isWhitespace} means. */
  static boolean isSpace(int c) {
    return (c >= '\t' && c <= '\r') || c == 0x85 || Character.isSpaceChar(c);
  }

  /** Skips white space and comments, and tells whether anything follows. */
  private boolean skipBlanks() {
    while (at < sql.length()) {
      if (isSpace(sql.charAt(at))) {
        at++;
      } else if (sql.startsWith("--", at)) {
        skipPast("\n");
      } else if (sql.startsWith("/*", at)) {
        skipPast("*/");
      } else {
        return true;
      }
    }
    return false;
  }

  private void skipPast(String end) {
    int found = sql.indexOf(end, at + 2);
    at = found < 0 ? sql.length() : found + end.length();
  }

  private Token next() throws Refusal {
    int start = at;
    char c = sql.charAt(at);
    if (c == '\'' || c == '"') {
      return new Token(
          c == '"' ? Token.Type.QUOTED_NAME : Token.Type.STRING, quoted(c), "", start, at);
    }
    if (isDigit(at)) {
      return new Token(Token.Type.NUMBER, number(), "", start, at);
    }
    if (c == '_' || (c < 0x80 && Character.isLetter(c))) {
      String word = word();
      return new Token(Token.Type.WORD, word, word.toUpperCase(Locale.ROOT), start, at);
    }
    if (c == '{' && startsJson()) {
      return new Token(Token.Type.JSON, json(), "", start, at);
    }
    String symbol = symbol(c);
    at += symbol.length();
    return new Token(Token.Type.SYMBOL, symbol, symbol, start, at);
  }

  private String symbol(char c) throws Refusal {
    for (String pair : PAIRS) {
      if (pair.charAt(0) == c && sql.startsWith(pair, at)) {
        return pair;
      }
    }
    if (SYMBOLS.indexOf(c) < 0) {
      throw unreadable("a character that the engine does not take outside quotes");
    }
    return String.valueOf(c);
  }

  private String quoted(char quote) throws Refusal {
    StringBuilder value = new StringBuilder();
    for (int i = at + 1; i < sql.length(); i++) {
      char c = sql.charAt(i);
      char next = charAt(i + 1);
      if (c == '\\') {
        int known = "nrt\\".indexOf(next);
        if (known < 0 && next != quote) {
          value.append(c);
        }
        value.append(known < 0 ? next : "\n\r\t\\".charAt(known));
        i++;
      } else if (c != quote) {
        value.append(c);
      } else if (next == quote) {
        value.append(quote);
        i++;
      } else {
        at = i + 1;
        return value.toString();
      }
    }
    throw unreadable("a quote that is never closed");
  }

  private String number() {
    int start = at;
    skipDigits();
    if (charAt(at) == '.' && isDigit(at + 1)) {
      at++;
      skipDigits();
    }
    if (charAt(at) == 'e' || charAt(at) == 'E') {
      at += charAt(at + 1) == '+' || charAt(at + 1) == '-' ? 2 : 1;
      skipDigits();
    }
    return sql.substring(start, at);
  }

  private String word() {
    int start = at;
    while (at < sql.length() && isInWord(sql.codePointAt(at))) {
      at += Character.charCount(sql.codePointAt(at));
    }
    return sql.substring(start, at);
  }

  private static boolean isInWord(int c) {
    return c == '_'
        || Character.isAlphabetic(c)
        || Character.isDigit(c)
        || Character.getType(c) == Character.OTHER_NUMBER;
  }

  private boolean startsJson() {
    int i = at + 1;
    while (" \t\r\n".indexOf(charAt(i)) >= 0) {
      i++;
    }
    return charAt(i) == '"' || charAt(i) == '}';
  }

  private String json() throws Refusal {
    int start = at;
    int depth = 0;
    boolean inString = false;
    for (int i = at; i < sql.length(); i++) {
      char c = sql.charAt(i);
      if (inString && c == '\\') {
        i++;
      } else if (c == '"') {
        inString = !inString;
      } else if (!inString && c == '{') {
        depth++;
      } else if (!inString && c == '}' && --depth == 0) {
        at = i + 1;
        return sql.substring(start, at);
      }
    }
    throw unreadable("a JSON object that is never closed");
  }

  private void skipDigits() {
    while (isDigit(at)) {
      at++;
    }
  }

  private boolean isDigit(int index) {
    return charAt(index) >= '0' && charAt(index) <= '9';
  }

  private char charAt(int index) {
    return index < sql.length() ? sql.charAt(index) : 0;
  }

  private Refusal unreadable(String what) {
    return new Refusal("the statement has " + what + ", at position " + (at + 1) + ". Correct it.");
  }
}
