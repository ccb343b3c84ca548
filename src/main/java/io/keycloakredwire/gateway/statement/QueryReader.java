package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Follows the grammar of SELECT, FROM, WITH, INSERT, UPDATE and DELETE. It knows only the clauses
 * on which the engine keeps to policies and row rules, and refuses a statement with any other.
 */
final class QueryReader implements ExpressionReader.Findings {
  /** After FROM or JOIN, each of these starts something that is no table. */
  private static final Set<String> OTHER_SOURCES =
      Set.of("GRAPH", "PATH", "VECTOR", "HYBRID", "QUEUE");

  private static final Pattern BETWEEN_SEGMENTS = Pattern.compile("\\s*[.\\[\\]]\\s*");

  private final TokenCursor in;
  private final ExpressionReader expressions;
  private final List<Query.Source> reads = new ArrayList<>(2);
  private final List<String> queues = new ArrayList<>(0);
  private final Set<String> columns = new HashSet<>();
  private final Set<String> whole = new HashSet<>();
  private final Set<String> filtered = new HashSet<>();
  private final List<Query.Filter> filters = new ArrayList<>(1);

  /** The engine puts these in after FROM and JOIN, but not always inside an expression. */
  private final Set<String> defined = new HashSet<>();

  private Block block = new Block(null, false);
  private int conditions;
  private int computations;
  private boolean offersRow;

  /** One query, without its subqueries. */
  private static final class Block {
    final @Nullable Block outer;
    final boolean inExpression;
    final List<Query.Source> sources = new ArrayList<>(2);
    int sides;
    boolean readsAll;
    boolean namesColumn;

    Block(@Nullable Block outer, boolean inExpression) {
      this.outer = outer;
      this.inExpression = inExpression || (outer != null && outer.inExpression);
    }
  }

  private QueryReader(Statement statement) {
    in = new TokenCursor(statement);
    expressions = new ExpressionReader(in, this);
  }

  static Query read(Statement statement) throws Refusal {
    QueryReader reader = new QueryReader(statement);
    Query.Change change = reader.statement();
    reader.in.take(";");
    reader.in.expect(Token.Type.END);
    reader.noteWholeRows();
    return new Query(
        reader.reads,
        reader.queues,
        reader.columns,
        reader.whole,
        reader.filtered,
        reader.filters,
        change);
  }

  @Override
  public void column(String path) {
    // The engine also finds a column in a path such as "[name]".
    List<String> parts = List.of(BETWEEN_SEGMENTS.split(path.toLowerCase(Locale.ROOT), -1));
    // In an upsert, 'excluded' is the row that was offered.
    if (block.outer != null || !offersRow || parts.size() < 2 || !parts.get(0).equals("excluded")) {
      block.namesColumn = true;
      block.readsAll |= path.equals("*");
      columns.addAll(path.equals("*") ? List.of() : parts);
    }
    if (conditions > 0) {
      filtered.addAll(parts);
    }
  }

  @Override
  public void aggregate() {
    block.namesColumn = true;
  }

  @Override
  public void computation() {
    computations++;
  }

  @Override
  public void subquery() throws Refusal {
    nested(true);
  }

  private void nested(boolean inExpression) throws Refusal {
    in.enter();
    Block outer = block;
    block = new Block(outer, inExpression);
    query();
    // It could name a column of the query around it.
    outer.namesColumn |= inExpression && block.namesColumn && block.sources.isEmpty();
    noteWholeRows();
    block = outer;
    in.leave();
  }

  private Query.@Nullable Change statement() throws Refusal {
    if (in.take("SHOW")) {
      in.expect("SAMPLE");
      column("*");
      source(false);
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
    offersRow = in.peek().is("INSERT");
    Query.Change change =
        new ChangeReader(in, expressions, this, this::clauses)
            .read(table -> block.sources.add(new Query.Source(table, false)));
    // As in PostgreSQL, a change that reads a column needs the right to read.
    if (block.namesColumn) {
      reads.addAll(block.sources);
    }
    return change;
  }

  private void definitions() throws Refusal {
    do {
      String name = in.name();
      if (in.take("(")) {
        do {
          in.name();
        } while (in.take(","));
        in.expect(")");
      }
      in.expect("AS");
      in.expect("(");
      nested(false);
      in.expect(")");
      defined.add(name);
    } while (in.take(","));
  }

  private void query() throws Refusal {
    int before = computations;
    boolean listsItems = !in.peek().is("FROM");
    if (listsItems) {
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
    // The engine then looks in every collection. In a subquery, some calls make it do so too.
    if (!hasSource
        && (block.namesColumn
            || in.position() > end + 2
            || (block.outer != null && computations > before))) {
      reads.add(new Query.Source("any", false));
    }
    // Such a join can answer with every column, whichever it lists.
    block.readsAll |= !listsItems || block.sides > 2;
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
    block.sides++;
    String name = null;
    if (first && in.take("QUEUE")) {
      queues.add(in.collection());
    } else if (first && in.take("(")) {
      nested(false);
      in.expect(")");
    } else if (OTHER_SOURCES.contains(in.peek().key())) {
      throw in.unknown();
    } else {
      name = in.take("*") ? "*" : in.collection();
    }
    if (!in.peek(1).is("OF") && (in.take("AS") || in.atName())) {
      in.name();
    }
    if (name != null && (block.inExpression || !defined.contains(name))) {
      Query.Source source = new Query.Source(name, block.outer == null);
      block.sources.add(source);
      reads.add(source);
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
      if (in.take("WHERE")) {
        where();
      } else if (in.take("HAVING")) {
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
      column(in.name());
    }
    if (in.take("GAP")) {
      expressions.number();
    }
  }

  private void where() throws Refusal {
    int start = in.position();
    conditions++;
    List<Integer> branches = expressions.branches();
    conditions--;
    // The engine hides rows on each side of a join before it filters the join.
    if (block.sides < 2) {
      filters.add(new Query.Filter(block.sources, in.since(start), branches));
    }
  }

  private void condition() throws Refusal {
    conditions++;
    expressions.expression();
    conditions--;
  }

  private void noteWholeRows() {
    if (block.readsAll) {
      block.sources.forEach(source -> whole.add(source.name()));
    }
  }
}
