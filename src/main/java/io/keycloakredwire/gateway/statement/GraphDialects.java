package io.keycloakredwire.gateway.statement;

import java.util.Locale;
import java.util.stream.Stream;

/**
 * The engine hands some texts to a Gremlin or SPARQL parser in place of its lexer. Both only read
 * graphs, under the engine's policies, but they have no limits and abort on letters beyond ASCII.
 */
final class GraphDialects {
  static final Need NEED = new Need("graph:traverse", "graph", "*");

  private static final int MAX_LENGTH = 4096;

  private GraphDialects() {}

  /** Whether the text is surely Gremlin or SPARQL, which the tokenizer could not read. */
  static boolean isGraphText(String sql) {
    int at = skipSpace(sql, 0);
    if (startsWith(sql, at, "select ")) {
      int first = skipSpace(sql, at + "select ".length());
      return isVariable(
          sql,
          startsWith(sql, first, "distinct ")
              ? skipSpace(sql, first + "distinct ".length())
              : first);
    }
    return startsWith(sql, at, "g.")
        || startsWith(sql, at, "__.")
        || startsWith(sql, at, "prefix ");
  }

  /** Refuses a text that either parser might get, unless it is short and plain. */
  static void check(String sql, Scope scope) throws Refusal {
    if ((isGraphText(sql) || (startsWith(sql, skipSpace(sql, 0), "select") && hasSparqlMarks(sql)))
        && (sql.length() > MAX_LENGTH || sql.chars().anyMatch(c -> c > 0x7E))) {
      scope.refuse(
          Waiver.LIMITS,
          "the engine reads this as Gremlin or SPARQL, which may have at most 4,096 ASCII characters. In SQL, pass text that holds '?name' as a parameter.");
    }
  }

  private static boolean hasSparqlMarks(String sql) {
    if (sql.indexOf('?') < 0 && sql.indexOf(':') < 0 && sql.indexOf('{') < 0) {
      return false;
    }
    // As the engine does it: the Kelvin sign, for one, becomes an ASCII letter here.
    String lower = sql.toLowerCase(Locale.ROOT);
    for (int at = lower.indexOf('?'); at >= 0; at = lower.indexOf('?', at + 1)) {
      if (isVariable(lower, at)) {
        return true;
      }
    }
    return Stream.of(" where {", " where{", ":<", "> :").anyMatch(lower::contains)
        || (lower.contains(" :") && lower.contains("?"));
  }

  private static boolean isVariable(String text, int at) {
    char next = at + 1 < text.length() ? text.charAt(at + 1) : 0;
    return text.startsWith("?", at) && (next == '_' || (next < 0x80 && Character.isLetter(next)));
  }

  private static boolean startsWith(String text, int at, String lower) {
    return text.substring(at, Math.min(text.length(), at + lower.length()))
        .toLowerCase(Locale.ROOT)
        .equals(lower);
  }

  private static int skipSpace(String text, int from) {
    int at = from;
    while (at < text.length() && Tokenizer.isSpace(text.charAt(at))) {
      at++;
    }
    return at;
  }
}
