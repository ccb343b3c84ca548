package io.keycloakredwire.gateway.statement;

import java.util.Locale;
import java.util.Map;

/**
 * The places where the engine builds a second statement out of a user's text, and runs that too.
 */
final class PastedText {

  private PastedText() {}

  static void check(String sql, Statement statement, Scope scope) throws Refusal {
    if (statement.get(0).is("DELETE") && statement.has("RETURNING")) {
      // It selects from whatever follows the first " from ", which the printed text has in its
      // place.
      GraphDialects.check(
          "select *"
              + StatementPrinter.print(sql, statement, Map.of()).substring("DELETE".length()),
          scope);
    } else if (statement.get(0).is("CREATE") || statement.get(0).is("ALTER")) {
      checkRetention(statement, scope);
    }
  }

  /** Its sweeper pastes a table's name and its time column into a DELETE, which runs as nobody. */
  private static void checkRetention(Statement ddl, Scope scope) throws Refusal {
    boolean namesTable = ddl.has("RETENTION") || ddl.has("RENAME");
    for (int i = 0; i < ddl.size(); i++) {
      Token name = ddl.get(i);
      String type = ddl.get(i + 1).text().toUpperCase(Locale.ROOT);
      boolean isTime = type.startsWith("TIME") || type.startsWith("DATE");
      if (name.type() == Token.Type.QUOTED_NAME
          && (namesTable || isTime)
          && !name.text()
              .codePoints()
              .allMatch(
                  c ->
                      Character.isLetterOrDigit(c)
                          || c == '_'
                          || c == '.'
                          || (c == ' ' && !namesTable))) {
        scope.refuse(
            Waiver.SYNTAX,
            "the engine could run the name "
                + name.shown()
                + " as SQL. Use only letters, digits and _ in it.");
      }
    }
  }
}
