package io.keycloakredwire.gateway.statement;

import java.util.regex.Pattern;

/**
 * The conditions that the engine evaluates without a fault, whatever a row holds. In any other, an
 * unknown column or a wrong type is an error, which shows whether a hidden row got that far.
 *
 * <p>It writes a condition's shape with one letter for each part, and matches that.
 */
final class PlainFilter {
  /**
   * A column {@code c} with a value {@code v} or another column: compared, IS NULL, IN, BETWEEN or
   * LIKE.
   */
  private static final Pattern TEST = Pattern.compile("c=[cv]|cSN?v|cI\\([v,]*\\)|cBvAv|cLv");

  private static final Pattern JOINED_TESTS = Pattern.compile("[tAO()]*");

  /**
   * One test alone can fail only by a column's type. Here {@code k} is a constant call, and {@code
   * q} a subquery.
   */
  private static final Pattern SINGLE_TEST =
      Pattern.compile("N?(c=(-?v|k|q)|cN?I(q|\\([-v,]*\\))|cN?Lv)");

  private PlainFilter() {}

  /** A parameter counts as a value only if it is bound. */
  static boolean is(Statement condition, boolean bound) {
    StringBuilder shape = new StringBuilder();
    for (int i = 0; i < condition.size(); i++) {
      Token token = condition.get(i);
      if (token.is("(") && condition.get(i + 1).is("SELECT")) {
        shape.append('q');
        i = Math.max(i, condition.closing(i));
      } else if (Functions.isConstant(token)
          && condition.get(i + 1).is("(")
          && condition.get(i + 2).is(")")) {
        shape.append('k');
        i += 2;
      } else if (token.is("?") || token.is("$")) {
        shape.append(bound ? 'v' : '!');
        i += token.is("$") ? 1 : 0;
      } else if (token.is(".") || token.is("WITH")) {
        i += token.is(".") ? 1 : 0;
      } else {
        shape.append(letter(token, condition.get(i + 1)));
      }
    }
    return SINGLE_TEST.matcher(shape).matches()
        || JOINED_TESTS.matcher(TEST.matcher(shape).replaceAll("t").replace("N(", "(")).matches();
  }

  private static char letter(Token token, Token next) {
    return switch (token.key()) {
      case "=", "<>", "!=", "<", "<=", ">", ">=" -> '=';
      case "TRUE", "FALSE", "NULL" -> 'v';
      case "LIKE", "CONTAINS", "STARTS", "ENDS" -> 'L';
      case "IS" -> 'S';
      case "AND", "OR", "NOT", "IN", "BETWEEN", "(", ")", ",", "-" -> token.key().charAt(0);
      case "CURRENT_TIMESTAMP", "CURRENT_DATE", "CURRENT_TIME" -> 'k';
      default -> {
        if (token.type() == Token.Type.STRING || token.type() == Token.Type.NUMBER) {
          yield 'v';
        }
        yield token.isName() && !next.is("(") ? 'c' : '!';
      }
    };
  }
}
