package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Follows the grammar of INSERT, UPDATE and DELETE for {@link QueryReader}. */
final class ChangeReader {
  private final TokenCursor in;
  private final ExpressionReader expressions;
  private final ExpressionReader.Findings findings;
  private final Clauses clauses;
  private final List<Query.Value> values = new ArrayList<>();
  private boolean namesItsColumns = true;
  private boolean upserts;

  /** Reads WHERE, ORDER BY and LIMIT. */
  interface Clauses {
    void read() throws Refusal;
  }

  ChangeReader(
      TokenCursor in,
      ExpressionReader expressions,
      ExpressionReader.Findings findings,
      Clauses clauses) {
    this.findings = findings;
    this.in = in;
    this.expressions = expressions;
    this.clauses = clauses;
  }

  /** The callback gets the table before any clause is read. */
  Query.Change read(Consumer<String> target) throws Refusal {
    String verb = in.peek().key();
    in.expect("INSERT", "UPDATE", "DELETE");
    if (!verb.equals("UPDATE")) {
      in.expect("INTO", "FROM");
    }
    String table = in.collection();
    target.accept(table);
    if (verb.equals("INSERT")) {
      insert();
    } else if (verb.equals("UPDATE")) {
      namesItsColumns = !in.take("NODES", "EDGES");
      assignments();
    }
    clauses.read();
    options();
    if (in.take("CLAIM")) {
      in.expect("EXACT", "LIMIT");
      in.expect(Token.Type.NUMBER);
    }
    clauses.read();
    if (in.take("RETURNING")) {
      if (in.take("*")) {
        findings.column("*");
      } else {
        names().forEach(findings::column);
      }
    }
    if (in.take("SUPPRESS")) {
      in.expect("EVENTS");
    }
    return new Query.Change(verb, table, values, namesItsColumns, upserts);
  }

  private void insert() throws Refusal {
    boolean isRow = !in.take("NODE", "EDGE", "VECTOR", "DOCUMENT", "KV");
    List<String> columns = in.take("(") ? columns() : List.of();
    namesItsColumns = isRow && !columns.isEmpty();
    in.expect("VALUES");
    do {
      in.expect("(");
      int index = 0;
      do {
        value(index < columns.size() ? columns.get(index) : "");
        index++;
      } while (in.take(","));
      in.expect(")");
    } while (in.take(","));
    options();
    if (in.take("ON")) {
      conflict();
    }
  }

  /** Here the engine takes any keyword for a name, such as an edge's {@code from}. */
  private List<String> columns() throws Refusal {
    List<String> columns = names();
    in.expect(")");
    return columns;
  }

  private List<String> names() throws Refusal {
    List<String> columns = new ArrayList<>();
    do {
      if (!in.peek().isName()) {
        throw in.unknown();
      }
      columns.add(in.next().text());
    } while (in.take(","));
    return columns;
  }

  private void conflict() throws Refusal {
    in.expect("CONFLICT");
    if (in.take("(")) {
      columns();
    }
    in.expect("DO");
    if (!in.take("NOTHING")) {
      in.expect("UPDATE");
      upserts = true;
      assignments();
    }
  }

  private void assignments() throws Refusal {
    in.expect("SET");
    do {
      String column = in.path();
      if (in.take("+", "-", "*", "/", "%")) {
        findings.column(column);
        values.add(new Query.Value(column, Token.END));
      }
      in.expect("=");
      value(column);
    } while (in.take(","));
  }

  private void value(String column) throws Refusal {
    int start = in.position();
    expressions.expression();
    values.add(new Query.Value(column, in.literalSince(start)));
  }

  private void options() throws Refusal {
    while (in.take("WITH")) {
      if (in.take("METADATA")) {
        // A filter can take a row's metadata for its columns.
        namesItsColumns = false;
        metadata();
      } else {
        in.expect("TTL", "EXPIRES");
        in.take("AT");
        expressions.expression();
      }
    }
  }

  private void metadata() throws Refusal {
    in.expect("(");
    while (!in.take(")")) {
      in.expect(
          in.peek().type() == Token.Type.QUOTED_NAME ? Token.Type.QUOTED_NAME : Token.Type.WORD);
      in.expect("=");
      expressions.expression();
      in.take(",");
    }
  }
}
