package io.keycloakredwire.gateway.statement;

import java.util.Locale;
import java.util.Set;

/** The arguments with which a call would abort the engine, or stall it for everyone. */
final class CallArguments {
  /**
   * The only calls over rows that take no argument. The engine reads the first of any other
   * unchecked.
   */
  private static final Set<String> RANKS =
      Set.of("ROW_NUMBER", "RANK", "DENSE_RANK", "PERCENT_RANK", "CUME_DIST");

  /** The engine cuts a text for these types at fixed bytes, which may lie inside a character. */
  private static final Set<String> CUT_TYPES = Set.of("COLOR", "COLOR_ALPHA", "COLORALPHA");

  /** The engine divides by zero when it prints an amount with a great many decimal places. */
  private static final int MAX_AMOUNT_LENGTH = 64;

  private static final int MAX_RING = 100;

  private CallArguments() {}

  /**
   * Checks the call that begins at this token, and tells whether it is safe only with the literals
   * that it has.
   */
  static boolean check(Statement statement, int at, Scope scope, boolean streamed) throws Refusal {
    Statement call = statement.from(at);
    Token name = call.get(0);
    String function = Functions.nameOf(name);
    if (Functions.effect(name) == Functions.Effect.AGGREGATES
        && call.get(2).is(")")
        && !RANKS.contains(function)) {
      scope.refuse(Waiver.LIMITS, name.shown() + " needs an argument.");
    } else if (function.equals("CAST")) {
      int end = call.closing(1);
      boolean isPlainText =
          end == 5
              && call.get(2).type() == Token.Type.STRING
              && call.get(2).text().chars().allMatch(c -> c < 0x80);
      String type = call.get(end - 1).text().toUpperCase(Locale.ROOT);
      if (CUT_TYPES.contains(type) && !isPlainText) {
        scope.refuse(Waiver.LIMITS, "a CAST to a colour takes only a literal of ASCII characters.");
      }
      if (type.equals("MONEY")) {
        requirePlainAmount(call.between(2, Math.max(2, end - 2)), scope);
      }
      return CUT_TYPES.contains(type) || type.equals("MONEY");
    } else if (function.equals("MONEY")) {
      requirePlainAmount(call.between(2, Math.max(2, call.closing(1))), scope);
    } else if (function.equals("VERIFY_PASSWORD")
        && (streamed
            || !call.get(2).isName()
            || !(call.get(3).is(",") || call.get(3).is("."))
            || statement.has("(", "SELECT"))) {
      scope.refuse(
          Waiver.WAITS,
          "VERIFY_PASSWORD takes as long as its hash demands. Give it a column, in a query without subqueries.");
    } else if (function.equals("H3_RING")) {
      checkRing(call, scope);
    }
    return function.equals("MONEY") || function.equals("H3_RING");
  }

  private static void requirePlainAmount(Statement arguments, Scope scope) throws Refusal {
    if (!arguments.list().stream()
        .allMatch(
            token ->
                token.is(",")
                    || token.is("-")
                    || (token.isLiteral() && token.text().length() <= MAX_AMOUNT_LENGTH))) {
      scope.refuse(
          Waiver.LIMITS, "an amount of money must be made of literals of at most 64 characters.");
    }
  }

  /** A ring's size grows with the square of the second argument. */
  private static void checkRing(Statement call, Scope scope) throws Refusal {
    int comma = 2;
    while (comma < call.size() && !call.get(comma).is(",")) {
      comma = Math.max(comma, call.closing(comma)) + 1;
    }
    Token radius = call.get(comma + 1);
    if (call.closing(1) != comma + 2
        || radius.type() != Token.Type.NUMBER
        || !radius.text().matches("[0-9]{1,3}")
        || Integer.parseInt(radius.text()) > MAX_RING) {
      scope.refuse(Waiver.LIMITS, "H3_RING takes a cell, and a number up to 100 as its radius.");
    }
  }
}
