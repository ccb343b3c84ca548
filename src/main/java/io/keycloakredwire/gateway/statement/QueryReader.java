package io.keycloakredwire.gateway.statement;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Follows the grammar of SELECT, FROM, WITH, INSERT, UPDATE and DELETE. It knows only the clauses
 * on which the engine keeps to policies and row rules, and refuses a statement with any other.
 */
final class QueryReader implements ExpressionReader.Findings {
  /** After FROM or JOIN, each of these starts something that is no table. */
  private static final Set<String> OTHER_SOURCES =
      Set.of("GRAPH", "PATH", "VECTOR", "HYBRID", "QUEUE");

  private final TokenCursor in;
  private final ExpressionReader expressions;
  private final Set<String> sources = new LinkedHashSet<>();
  private final Set<String> filtered = new HashSet<>();
  private int conditions;
  private boolean namesColumn;

  private QueryReader(Statement statement) {
    in = new TokenCursor(statement);
    expressions = new ExpressionReader(in, this);
  }

  static Query read(Statement statement) throws Refusal {
    QueryReader reader = new QueryReader(statement);
    Query.Change change = reader.statement();
    reader.in.take(";");
    reader.in.expect(Token.Type.END);
    return new Query(reader.sources, reader.filtered, change);
  }

  @Override
  public void column(String path) {
    namesColumn = true;
    if (conditions > 0) {
      filtered.addAll(List.of(path.toLowerCase(Locale.ROOT).split("\\.", -1)));
    }
  }

  @Override
  public void subquery() throws Refusal {
    in.enter();
    boolean outer = namesColumn;
    query();
    namesColumn = outer;
    in.leave();
  }

  private Query.@Nullable Change statement() throws Refusal {
    if (in.take("SHOW")) {
      in.expect("SAMPLE");
      sources.add(in.path());
      clauses();
      return null;
    }
    if (in.take("WITH")) {
      definitions();
    }
    if (in.peek().is("SELECT") || in.peek().is("FROM")) {
      query();
      return null;
    }
    Query.Change change = new ChangeReader(in, expressions, this::clauses).read();
    sources.add(change.table());
    return change;
  }

  private void definitions() throws Refusal {
    do {
      in.name();
      if (in.take("(")) {
        expressions.list();
        in.expect(")");
      }
      in.expect("AS");
      in.expect("(");
      subquery();
      in.expect(")");
    } while (in.take(","));
  }

  private void query() throws Refusal {
    namesColumn = false;
    if (!in.peek().is("FROM")) {
      in.expect("SELECT");
      in.take("DISTINCT");
      items();
    }
    boolean hasSource = in.take("FROM");
    if (hasSource) {
      source(true);
      while (join()) {
        source(false);
        if (in.take("ON")) {
          condition();
        }
      }
    }
    int end = in.position();
    clauses();
    // The engine then looks for those columns in every collection.
    if (!hasSource && (namesColumn || in.position() > end + 2)) {
      sources.add("any");
    }
  }

  private void items() throws Refusal {
    if (in.take("*")) {
      column("*");
      return;
    }
    do {
      expressions.expression();
      if (in.take("AS")) {
        in.name();
      }
    } while (in.take(","));
  }

  private void source(boolean first) throws Refusal {
    if (first && in.take("QUEUE")) {
      sources.add(in.path());
    } else if (in.take("(")) {
      subquery();
      in.expect(")");
    } else if (OTHER_SOURCES.contains(in.peek().key())) {
      throw in.unknown();
    } else {
      sources.add(in.take("*") ? "*" : in.path());
    }
    if (!in.peek(1).is("OF") && (in.take("AS") || in.atName())) {
      in.name();
    }
  }

  private boolean join() throws Refusal {
    if (in.take("INNER", "LEFT", "RIGHT", "FULL", "CROSS")) {
      in.take("OUTER");
      in.expect("JOIN");
      return true;
    }
    return in.take("JOIN");
  }

  /** Reads the clauses that may follow a source, in any order. The engine insists on its own. */
  private void clauses() throws Refusal {
    while (true) {
      if (in.take("WHERE", "HAVING")) {
        condition();
      } else if (in.take("GROUP", "ORDER")) {
        in.expect("BY");
        expressions.ordering();
      } else if (in.take("LIMIT", "OFFSET")) {
        expressions.expression();
      } else if (in.take("RETURN")) {
        items();
      } else if (in.take("AS")) {
        in.expect("OF");
        in.expect("COMMIT", "BRANCH", "TAG", "TIMESTAMP", "SNAPSHOT");
        expressions.expression();
      } else if (in.take("SESSIONIZE")) {
        sessions();
      } else {
        return;
      }
    }
  }

  private void sessions() throws Refusal {
    if (in.take("BY")) {
      in.name();
    }
    if (in.take("GAP")) {
      expressions.number();
    }
  }

  private void condition() throws Refusal {
    conditions++;
    expressions.expression();
    conditions--;
  }
}
