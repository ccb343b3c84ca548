package io.keycloakredwire.gateway.statement;

import java.util.Map;
import java.util.regex.Pattern;

/**
 * Writes the tokens that the guard has read as the text that the engine gets. Several parts of the
 * engine read that text without its lexer, and would misread comments, unusual spaces and escapes.
 * Each token stays on its line, so that the places in the engine's errors still fit.
 */
final class StatementPrinter {
  /** The engine tells a statement's kind by its first words, with one space between them. */
  private static final int LEADING_WORDS = 3;

  /** The engine's plan cache would end this word early, and take its rest for a value. */
  private static final Pattern CUT_BY_CACHE =
      Pattern.compile("(?i).*[^\\x00-\\x7F]([0-9]|true|false|null).*");

  private StatementPrinter() {}

  /** The insertions go before the tokens that begin at their places. */
  static String print(String sql, Statement statement, Map<Integer, String> insertions) {
    StringBuilder out = new StringBuilder(sql.length());
    int at = 0;
    int lineBreaks = 0;
    for (int i = 0; i < statement.size(); i++) {
      Token token = statement.get(i);
      int indent = 0;
      for (int gap = at; gap < token.start(); gap++) {
        lineBreaks += sql.charAt(gap) == '\n' ? 1 : 0;
        indent = sql.charAt(gap) == '\n' ? 0 : indent + 1;
      }
      if (i > 0 && token.start() > at) {
        out.append(' ');
        if (i > LEADING_WORDS && lineBreaks > 0) {
          out.append("\n".repeat(lineBreaks)).append(" ".repeat(Math.max(1, indent)));
          lineBreaks = 0;
        }
      }
      String inserted = insertions.isEmpty() ? null : insertions.get(token.start());
      if (inserted != null) {
        out.append(token.start() > at ? "" : " ").append(inserted);
      }
      append(out, sql, token);
      at = token.end();
    }
    return out.toString();
  }

  static String name(String name) {
    return '"' + name.replace("\\", "\\\\").replace("\"", "\"\"") + '"';
  }

  private static void append(StringBuilder out, String sql, Token token) {
    if (token.type() == Token.Type.STRING || token.type() == Token.Type.QUOTED_NAME) {
      char quote = sql.charAt(token.start());
      for (int i = token.start(); i < token.end(); i++) {
        char c = sql.charAt(i);
        // A quote after a backslash becomes a doubled one. Any other escape stays.
        out.append(c == '\\' && sql.charAt(i + 1) == quote ? quote : c);
        if (c == '\\') {
          out.append(sql.charAt(++i));
        }
      }
    } else if (token.type() == Token.Type.WORD
        && !isAscii(token.text())
        && CUT_BY_CACHE.matcher(token.text()).matches()) {
      out.append(name(token.text()));
    } else {
      out.append(sql, token.start(), token.end());
    }
  }

  private static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0x7F) {
        return false;
      }
    }
    return true;
  }
}
