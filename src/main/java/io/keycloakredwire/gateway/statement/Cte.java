package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.List;

/** One definition of a WITH clause. The engine takes any statement as its body. */
record Cte(String name, Statement body) {
  /** A WITH clause's definitions, and what follows them. */
  record Clause(List<Cte> definitions, Statement main) {}

  /** Splits tokens that start with WITH. It stops at the first thing that is no definition. */
  static Clause list(Statement statement) {
    List<Cte> definitions = new ArrayList<>();
    int at = statement.get(1).is("RECURSIVE") ? 2 : 1;
    while (statement.get(at).isName()) {
      int as = statement.get(at + 1).is("(") ? statement.closing(at + 1) + 1 : at + 1;
      int end = statement.get(as).is("AS") ? statement.closing(as + 1) : -1;
      if (end < at) {
        break;
      }
      definitions.add(new Cte(statement.get(at).text(), statement.between(as + 2, end)));
      at = end + 1;
      if (!statement.get(at).is(",")) {
        break;
      }
      at++;
    }
    return new Clause(definitions, statement.from(at));
  }
}
