package io.keycloakredwire.gateway.statement;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** The sizes beyond which the engine overflows its stack or runs out of memory, and aborts. */
final class SizeLimits {
  /** The engine's own limit. */
  static final int MAX_BYTES = 1024 * 1024;

  static final int MAX_NESTING = 64;
  private static final int MAX_OPERATORS = 512;
  private static final int MAX_JOINS = 16;
  private static final int MAX_QUERIES = 256;
  private static final double MAX_CELLS = 16_000_000;

  private static final double MAX_DIMENSIONS = 65_536;

  private static final Set<String> WORD_OPERATORS = Set.of("AND", "OR", "IS", "IN", "BETWEEN");
  private static final Set<String> SIGNS = Set.of("+", "-", "*", "/", "%", "||");

  private SizeLimits() {}

  /** Nesting is never waived, since the guard's own reading depends on it. */
  static void check(Statement statement, Scope scope) throws Refusal {
    int depth = 0;
    int operators = 0;
    int joins = 0;
    boolean inSelector = false;
    for (int i = 0; i < statement.size(); i++) {
      String key = statement.get(i).key();
      switch (key) {
        case "(", "[", "{" -> depth++;
        case ")", "]", "}" -> depth = Math.max(0, depth - 1);
        case "JOIN" -> joins++;
        default ->
            operators +=
                WORD_OPERATORS.contains(key)
                        || (SIGNS.contains(key) && endsValue(statement.get(i - 1)))
                    ? 1
                    : 0;
      }
      if (depth > MAX_NESTING) {
        throw tooDeep();
      }
      // The engine copies what stands between CASE and the first WHEN once for each WHEN.
      if (inSelector && key.equals("CASE")) {
        scope.refuse(
            Waiver.LIMITS, "a CASE may not choose by another CASE. Write CASE WHEN … = … THEN.");
      }
      inSelector =
          (key.equals("CASE") && !statement.get(i - 1).is("."))
              || (inSelector && !key.equals("WHEN"));
      if (statement.get(i).type() == Token.Type.QUOTED_NAME
          && statement.get(i).text().equals("*")) {
        scope.refuse(
            Waiver.LIMITS, "the engine aborts on a column named \"*\". Leave the quotes out.");
      }

      if (key.equals("DIM")
          && statement.get(i + 1).type() == Token.Type.NUMBER
          && value(statement.get(i + 1)) > MAX_DIMENSIONS) {
        scope.refuse(Waiver.LIMITS, "a vector may have at most 65,536 dimensions.");
      }
    }
    if (operators > MAX_OPERATORS || joins > MAX_JOINS) {
      scope.refuse(
          Waiver.LIMITS,
          "a statement may have at most 512 operators and 16 JOINs. Split it, or use IN with a list.");
    }
    if (statement.has("WITH")) {
      checkExpansion(statement, scope);
    }
  }

  static Refusal tooDeep() {
    return new Refusal("a statement may nest at most " + MAX_NESTING + " deep. Simplify it.");
  }

  /** The engine allocates a sketch or a filter whole when it is created. */
  static void checkAllocation(Statement create, Scope scope) throws Refusal {
    double cells = 1;
    for (Token token : create.list()) {
      cells *= token.type() == Token.Type.NUMBER ? Math.max(1, value(token)) : 1;
    }
    boolean usesDefaults =
        create.get(1).is("SKETCH") && !(create.has("WIDTH") && create.has("DEPTH"));
    if (cells * (!usesDefaults ? 1 : create.has("WIDTH") ? 5 : 1000) > MAX_CELLS) {
      scope.refuse(
          Waiver.LIMITS, "a sketch or filter may have at most 16,000,000 cells. Make it smaller.");
    }
  }

  /**
   * The engine copies a CTE into each place that names it, so a chain of them can double each time.
   */
  private static void checkExpansion(Statement statement, Scope scope) throws Refusal {
    Map<String, Long> sizes = new HashMap<>();
    int at = statement.indexOf("WITH");
    long total = 0;
    for (Cte cte : Cte.list(statement.from(at)).definitions()) {
      long size = 1 + copies(cte.body(), sizes);
      sizes.merge(cte.name(), Math.min(size, MAX_QUERIES + 1), Math::max);
      total += size;
    }
    if (total + copies(Cte.list(statement.from(at)).main(), sizes) > MAX_QUERIES) {
      scope.refuse(
          Waiver.LIMITS, "its CTEs expand to more than 256 queries. Name each less often.");
    }
  }

  private static long copies(Statement query, Map<String, Long> sizes) {
    long copies = 0;
    for (int i = 1; i < query.size(); i++) {
      if (query.get(i - 1).is("FROM") || query.get(i - 1).is("JOIN")) {
        copies += sizes.getOrDefault(query.get(i).text(), 0L);
      }
    }
    return copies;
  }

  /** Whether a sign after this token joins two values. Otherwise it belongs to a number. */
  private static boolean endsValue(Token token) {
    return !token.is(",") && !token.is("(") && !token.is("[") && !token.is(":");
  }

  private static double value(Token number) {
    try {
      return Double.parseDouble(number.text());
    } catch (NumberFormatException e) {
      return Double.MAX_VALUE;
    }
  }
}
