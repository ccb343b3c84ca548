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

  private CallArguments() {}

  /** Checks the call that begins at this token of the statement. */
  static void check(Statement statement, int at, Scope scope, boolean streamed) throws Refusal {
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
      if (CUT_TYPES.contains(call.get(end - 1).text().toUpperCase(Locale.ROOT)) && !isPlainText) {
        scope.refuse(Waiver.LIMITS, "a CAST to a colour takes only a literal of ASCII characters.");
      }
      if (call.get(end - 1).text().equalsIgnoreCase("MONEY")) {
        requirePlainAmount(call.between(2, Math.max(2, end - 2)), scope);
      }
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
    }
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
}
