package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Follows an expression far enough to find each column, call and subquery in it. It ignores
 * precedence, which changes none of those.
 */
final class ExpressionReader {
  private static final String[] INFIX = {
    "AND", "OR", "=", "<>", "!=", "<", "<=", ">", ">=", "LIKE", "BETWEEN", "IN", "CONTAINS"
  };
  private static final Set<String> CONSTANTS =
      Set.of("TRUE", "FALSE", "NULL", "CURRENT_TIMESTAMP", "CURRENT_DATE", "CURRENT_TIME");
  private static final Set<String> FRAME_WORDS =
      Set.of(
          "ROWS",
          "RANGE",
          "BETWEEN",
          "UNBOUNDED",
          "PRECEDING",
          "FOLLOWING",
          "CURRENT",
          "ROW",
          "AND");
  private static final String[] UNITS = {
    "MS",
    "MSEC",
    "MILLISECOND",
    "MILLISECONDS",
    "S",
    "SEC",
    "SECS",
    "SECOND",
    "SECONDS",
    "M",
    "MINS",
    "MINUTE",
    "MINUTES",
    "H",
    "HR",
    "HRS",
    "HOUR",
    "HOURS",
    "D",
    "DAY",
    "DAYS"
  };

  private final TokenCursor in;
  private final Findings findings;

  /** Whoever reads the query around the expression. */
  interface Findings {
    /** A column, or {@code *} for all. */
    void column(String path);

    /** A call that reads the query's rows. */
    void aggregate();

    /** A call, a cast or arithmetic. */
    void computation();

    /** Reads a subquery, from its SELECT to before its closing parenthesis. */
    void subquery() throws Refusal;
  }

  ExpressionReader(TokenCursor in, Findings findings) {
    this.in = in;
    this.findings = findings;
  }

  void list() throws Refusal {
    do {
      expression();
    } while (in.take(","));
  }

  /** What follows ORDER BY. */
  void ordering() throws Refusal {
    do {
      expression();
      in.take("ASC", "DESC");
      if (in.take("NULLS")) {
        in.expect("FIRST", "LAST");
      }
    } while (in.take(","));
  }

  void expression() throws Refusal {
    expression(null);
  }

  /**
   * Reads a condition, and tells where in the text each branch between its outermost ORs begins.
   */
  List<Integer> branches() throws Refusal {
    List<Integer> starts = new ArrayList<>(1);
    expression(starts);
    return starts;
  }

  private void expression(@Nullable List<Integer> branches) throws Refusal {
    in.enter();

    do {
      if (branches != null && (branches.isEmpty() || in.peek(-1).is("OR"))) {
        branches.add(in.peek().start());
      }
      while (in.peek().is("NOT") || in.peek().is("-") || in.peek().is("+")) {
        if (!in.next().is("NOT") && in.peek().type() != Token.Type.NUMBER) {
          findings.computation();
        }
      }
      operand();
      while (in.take("IS")) {
        in.take("NOT");
        in.expect("NULL");
      }
    } while (infix());
    in.leave();
  }

  /** A number, with a unit of time if it has one. */
  void number() throws Refusal {
    in.expect(Token.Type.NUMBER);
    in.take(UNITS);
  }

  private boolean infix() throws Refusal {
    if (in.take("NOT")) {
      in.expect("IN", "LIKE", "BETWEEN");
      return true;
    }
    if (in.take("STARTS", "ENDS")) {
      in.expect("WITH");
      return true;
    }
    if (in.take("+", "-", "*", "/", "%", "||")) {
      findings.computation();
      return true;
    }
    return in.take(INFIX);
  }

  private void operand() throws Refusal {
    Token first = in.peek();
    if (first.type() == Token.Type.NUMBER) {
      number();
    } else if (first.isLiteral()
        || first.is("?")
        || (CONSTANTS.contains(first.key()) && !in.peek(1).is("("))) {
      in.next();
    } else if (in.take("$")) {
      // A name after it is a stored setting or secret, which the guard has judged already.
      if (in.atName()) {
        in.path();
      } else {
        in.expect(Token.Type.NUMBER);
      }
    } else if (in.take("(")) {
      group();
    } else if (first.is("[") || first.is("{")) {
      collection();
    } else if (in.take("CASE")) {
      choice();
    } else if (first.isName()
        && in.peek(1).is("(")
        && (in.atName() || first.is("LEFT") || first.is("RIGHT"))) {
      call();
    } else {
      findings.column(in.path());
    }
  }

  private void group() throws Refusal {
    if (in.peek().is("SELECT")) {
      findings.subquery();
    } else {
      list();
    }
    in.expect(")");
  }

  /** An array or an object. The engine takes only literals and keys inside. */
  private void collection() throws Refusal {
    int depth = 0;
    do {
      Token token = in.peek();
      if (token.type() == Token.Type.END || token.is("(") || token.is(")") || token.is("SELECT")) {
        throw in.unknown();
      }
      depth += token.is("[") || token.is("{") ? 1 : token.is("]") || token.is("}") ? -1 : 0;
      in.next();
    } while (depth > 0);
  }

  private void choice() throws Refusal {
    findings.computation();
    if (!in.peek().is("WHEN")) {
      expression();
    }
    while (in.take("WHEN", "THEN", "ELSE")) {
      expression();
    }
    in.expect("END");
  }

  private void call() throws Refusal {
    Functions.Effect effect = Functions.effect(in.peek());
    if (effect == Functions.Effect.UNKNOWN) {
      throw in.unknown();
    }
    if (effect == Functions.Effect.AGGREGATES) {
      findings.aggregate();
    }
    if (!Functions.isConstant(in.peek()) || !in.peek(2).is(")")) {
      findings.computation();
    }
    Token name = in.next();
    in.expect("(");
    if (name.is("POLYGON")) {
      vertices();
    } else if (!in.peek().is(")") && !in.take("*")) {
      arguments(name);
    }
    in.expect(")");
    if (in.take("OVER")) {
      findings.aggregate();
      window();
    }
  }

  private void arguments(Token function) throws Refusal {
    in.take("DISTINCT");
    if (function.is("TRIM") && in.take("LEADING", "TRAILING", "BOTH")) {
      in.take("FROM");
    }
    boolean hasWords = function.is("TRIM") || function.is("SUBSTRING");
    do {
      expression();
    } while (in.take(",") || (hasWords && in.take("FROM", "FOR")));
    if (function.is("CAST")) {
      in.expect("AS");
      in.name();
    }
  }

  private void vertices() throws Refusal {
    do {
      in.expect("(");
      expression();
      if (!in.peek().is(")")) {
        expression();
      }
      in.expect(")");
    } while (in.take(","));
  }

  private void window() throws Refusal {
    in.expect("(");
    if (in.take("PARTITION")) {
      in.expect("BY");
      list();
    }
    if (in.take("ORDER")) {
      in.expect("BY");
      ordering();
    }
    while (FRAME_WORDS.contains(in.peek().key()) || in.peek().type() == Token.Type.NUMBER) {
      in.next();
    }
    in.expect(")");
  }
}
