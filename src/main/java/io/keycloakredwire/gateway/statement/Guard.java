package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Role;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a statement is safe for one identity on one engine. It takes the statement apart
 * in the order that the engine does, and passes only what it recognises.
 */
public final class Guard {
  public static final int MAX_BYTES = SizeLimits.MAX_BYTES;
  public static final Ruling TOO_LONG =
      new Ruling.Refused("a statement may have at most 1 MiB. Pass large values as parameters.");

  private static final Set<String> WITHIN_CLAUSES = Set.of("TENANT", "USER", "AS", "ROLE");

  /** Words that a parenthesis may follow although they are no function. */
  private static final Set<String> BEFORE_PARENTHESIS =
      Set.of(
          "SELECT",
          "DISTINCT",
          "FROM",
          "JOIN",
          "WHERE",
          "HAVING",
          "ON",
          "BY",
          "AS",
          "AND",
          "OR",
          "NOT",
          "IN",
          "BETWEEN",
          "LIKE",
          "CASE",
          "WHEN",
          "THEN",
          "ELSE",
          "OVER",
          "TO",
          "FOR",
          "MATCH",
          "GRAPH",
          "RETURN",
          "RRF",
          "RERANK",
          "UNION",
          "FILTER",
          "VIA");

  /** The engine keeps no plan for a text that has this in it. */
  private static final String UNCACHED = " /* random() */";

  private static final int MAX_WRAPPERS = 4;

  private final String sql;
  private final Scope scope;
  private final List<Ruling.Condition> conditions = new ArrayList<>(0);
  private final List<Need> needs = new ArrayList<>(2);
  private final Map<Integer, String> insertions = new HashMap<>(0);
  private final @Nullable IntFunction<@Nullable String> parameters;
  private boolean streamed;
  private boolean takesLock;
  private boolean trustsLiterals;
  private boolean isQuery;
  private int wrappers;
  private int inDefinitions;

  private Guard(String sql, Scope scope, @Nullable IntFunction<@Nullable String> parameters) {
    this.parameters = parameters;
    this.sql = sql;
    this.scope = scope;
  }

  /**
   * Judges one statement.
   *
   * @param streamed whether it opens a stream, which the engine runs on one of its few I/O threads
   */
  public static Ruling check(String sql, Scope scope, boolean streamed) {
    return check(sql, scope, streamed, null);
  }

  /**
   * The same with a function that gives each text parameter by its number, from 1. It is null if no
   * values are bound.
   */
  public static Ruling check(
      String sql,
      Scope scope,
      boolean streamed,
      @Nullable IntFunction<@Nullable String> parameters) {
    if (sql.length() > MAX_BYTES) {
      return TOO_LONG;
    }
    try {
      Guard guard = new Guard(sql, scope, parameters);
      guard.streamed = streamed;
      String text = guard.text();
      return new Ruling.Pass(
          guard.conditions,
          scope.facts().hasPolicies() ? guard.needs : List.of(),
          text.equals(sql) ? null : text,
          guard.takesLock);
    } catch (Refusal refusal) {
      return refusal.ruling();
    }
  }

  /** The collections that a statement names, sorted, as far as the gateway can read it. */
  public static List<String> collections(String sql) {
    Guard guard = new Guard(sql, Scope.UNCHECKED, null);
    try {
      guard.text();
    } catch (Refusal unreadable) {
      return List.of();
    }
    return guard.needs.stream()
        .filter(Need::isOfCollection)
        .map(Need::name)
        .distinct()
        .sorted()
        .toList();
  }

  /** Returns what the engine is to get. */
  private String text() throws Refusal {
    if (GraphDialects.isGraphText(sql)) {
      checkAsText(sql);
      needs.add(GraphDialects.NEED);
      return sql;
    }
    Statement all = new Statement(Tokenizer.read(sql));
    int end = all.size();
    while (all.get(end - 1).is(";")) {
      end--;
    }
    Statement statement = all.between(0, end);
    // A migration's body is the rest of its statement.
    if (statement.has(";")
        && !(statement.get(0).is("CREATE") && statement.get(1).is("MIGRATION"))) {
      throw new Refusal("the engine takes one statement at a time. Send each by itself.");
    }
    SizeLimits.check(statement, scope);
    if (streamed && statement.has("QUEUE") && statement.has("WAIT")) {
      scope.refuse(
          Waiver.WAITS,
          "WAIT in a stream stalls the engine for everyone. Send it as an ordinary query.");
    }
    statement(statement);
    String text = StatementPrinter.print(sql, statement, insertions);
    checkAsText(text);
    // With a subquery, the engine's cached plan can take the literals in another order than the
    // text has them.
    return isQuery && (trustsLiterals || statement.has("(", "SELECT")) ? text + UNCACHED : text;
  }

  /** What the engine looks for by substring, inside strings too. */
  private void checkAsText(String text) throws Refusal {
    if (scope.isConfined() && text.contains(" _entity_id")) {
      scope.refuse(
          Waiver.ROW_IDS,
          "the engine fetches a row by _entity_id past every check. Filter by a column of your own.");
    }
    GraphDialects.check(text, scope);
  }

  private void statement(Statement statement) throws Refusal {
    Token first = statement.get(0);
    Optional<StatementKind> kind = StatementKind.of(statement);
    if (kind.isPresent()) {
      known(kind.get(), statement);
    } else if (first.is("EXPLAIN")) {
      prefixed(statement.from(statement.get(1).is("ANALYZE") ? 2 : 1));
    } else if (first.is("WITHIN")) {
      prefixed(statement.from(within(statement)));
    } else if (first.is("SET") && statement.get(1).is("LOCAL")) {
      // The engine reads this one without its lexer, so its value is never taken for the own
      // tenant.
      requireOwnTenant(Token.END);
    } else {
      String reason =
          "the gateway does not know a statement that starts with "
              + first.shown()
              + ". Check its spelling.";
      if (scope.role() == Role.READ) {
        throw new Refusal(reason);
      }
      scope.refuse(Waiver.SYNTAX, reason);
    }
  }

  /** The engine cuts a prefix off, and picks a parser for the rest anew. */
  private void prefixed(Statement inner) throws Refusal {
    GraphDialects.check(StatementPrinter.print(sql, inner, Map.of()), scope);
    wrapped(inner);
  }

  private void wrapped(Statement inner) throws Refusal {
    if (++wrappers > MAX_WRAPPERS) {
      throw new Refusal("a statement may have at most 4 of WITHIN, EXPLAIN and WITH around it.");
    }
    statement(inner);
  }

  /** Checks the clauses of WITHIN, and returns where the statement after them starts. */
  private int within(Statement statement) throws Refusal {
    int at = 1;
    while (WITHIN_CLAUSES.contains(statement.get(at).key())) {
      at += statement.get(at).is("AS") ? 1 : 0;
      if (statement.get(at).is("TENANT")) {
        requireOwnTenant(statement.get(at + 1));
      } else if (scope.isConfined()) {
        scope.refuse(
            Waiver.TENANCY, "WITHIN with USER or ROLE would pass for someone else. Leave it out.");
      }
      at += 2;
    }
    return at;
  }

  private void requireOwnTenant(Token tenant) throws Refusal {
    boolean isOwn = tenant.type() == Token.Type.STRING && tenant.text().equals(scope.tenant());
    // With policies, another tenant's scope also brings the policies of a namesake there.
    boolean spansTenants =
        (scope.role() == Role.ADMIN || scope.tenant() == null) && !scope.facts().hasPolicies();
    if (!isOwn && !spansTenants) {
      scope.refuse(
          Waiver.TENANCY,
          "a connection stays in its tenant. Connect again as a member of the other one.");
    }
  }

  private void known(StatementKind kind, Statement statement) throws Refusal {
    if (kind.least() != Role.READ) {
      scope.requireWriter(kind.words());
    }
    if (kind.least() == Role.ADMIN && scope.role() != Role.ADMIN) {
      throw new Refusal(kind.words() + " needs the role admin. Ask an admin to run it.");
    }
    PastedText.check(sql, statement, scope);
    isQuery = kind.reach() == StatementKind.Reach.TABLES && kind.least() == Role.READ;
    if (kind.words().equals("WITH")) {
      definitions(statement);
    } else {
      calls(kind, statement);
    }
    if (kind.reach() == StatementKind.Reach.TABLES) {
      tables(kind, statement);
    } else {
      conditions.addAll(CommandRules.check(kind, statement, scope));
      if (scope.facts().hasPolicies()) {
        commandNeeds(kind, statement);
      }
    }
    if (statement.get(1).is("FUNCTION") && !statement.get(0).is("SHOW")) {
      functionBody(statement);
    }
  }

  /** The engine takes WITH for a read, whatever it defines and whatever follows. */
  private void definitions(Statement statement) throws Refusal {
    Cte.Clause clause = Cte.list(statement);
    int around = wrappers;
    inDefinitions++;
    for (Cte definition : clause.definitions()) {
      wrapped(definition.body());
      wrappers = around;
    }
    wrapped(clause.main());
    inDefinitions--;
  }

  private void tables(StatementKind kind, Statement statement) throws Refusal {
    Token target = statement.get(kind.words().equals("UPDATE") ? 1 : 2);
    if (kind.least() != Role.READ && ReservedNames.isSystem(target.text())) {
      CommandRules.refuseSystemTable(scope);
    }
    // A WITH clause is read whole, since a name in one part may stand for another part.
    if (scope.isConfined() && inDefinitions == 0) {
      Query query;
      try {
        query = QueryReader.read(statement);
      } catch (Refusal unknown) {
        if (scope.waives(Waiver.SYNTAX)) {
          return;
        }
        throw unknown;
      }
      conditions.addAll(
          TableRules.check(query, scope, parameters == null ? number -> null : parameters));
      conditions.addAll(HiddenRows.protect(query, scope, parameters != null, insertions));
      needs.addAll(query.needs());
    }
  }

  private void commandNeeds(StatementKind kind, Statement statement) throws Refusal {
    try {
      needs.addAll(kind.needs(statement));
      needs.addAll(CommandRules.furtherNeeds(statement));
    } catch (Refusal unknown) {
      if (!scope.waives(Waiver.SYNTAX)) {
        throw unknown;
      }
    }
  }

  private void calls(StatementKind kind, Statement statement) throws Refusal {
    for (int i = 0; i < statement.size(); i++) {
      Token token = statement.get(i);
      if (token.is("$") && statement.get(i + 1).isName() && scope.isConfined()) {
        scope.refuse(
            Waiver.FUNCTIONS,
            "a $ reference reads stored data past policies and tenants. Pass the value as a parameter.");
      }
      // The tables of an INSERT and a CREATE have their columns in parentheses.
      boolean isCollection =
          i <= 2 && (statement.get(i - 1).is("INTO") || statement.get(i - 1).is("TABLE"));
      if (token.isName()
          && statement.get(i + 1).is("(")
          && !BEFORE_PARENTHESIS.contains(token.key())
          && !isCollection
          && !(i == 3 && token.is("KV") && kind.words().equals("INSERT"))) {
        call(kind, token);
        trustsLiterals |= CallArguments.check(statement, i, scope, streamed);
      }
    }
  }

  private void call(StatementKind kind, Token name) throws Refusal {
    Functions.Effect effect = Functions.effect(name);
    takesLock |= Functions.nameOf(name).endsWith("ADVISORY_LOCK");
    if (effect == Functions.Effect.WRITES) {
      scope.requireWriter(name.shown());
      // Stored in a view, a default or a rule, it would later write in a reader's name.
      if (kind.reach() != StatementKind.Reach.TABLES) {
        scope.refuse(Waiver.FUNCTIONS, name.shown() + " writes, so call it only from SELECT.");
      }
    }
    if (effect == Functions.Effect.BLOCKS) {
      scope.refuse(
          Waiver.WAITS,
          name.shown() + " would go on waiting after your access ends. Use PG_TRY_ADVISORY_LOCK.");
    }
    if ((effect == Functions.Effect.READS || effect == Functions.Effect.WRITES)
        && scope.isConfined()) {
      scope.refuse(
          Waiver.FUNCTIONS,
          name.shown()
              + " reaches stored data past policies and tenants. Use a query on the table.");
    }
    if (effect == Functions.Effect.UNKNOWN && scope.role() == Role.READ) {
      throw new Refusal(
          "the gateway does not know that the function "
              + name.shown()
              + " only reads. Check its spelling.");
    }
  }

  /** A stored function's body is a string of statements, which CALL later runs unseen. */
  private void functionBody(Statement statement) throws Refusal {
    for (Token literal : statement.list()) {
      if (literal.type() == Token.Type.STRING) {
        Guard body = new Guard(literal.text(), scope, null);
        body.wrappers = wrappers;
        Statement rest = new Statement(Tokenizer.read(literal.text()));
        SizeLimits.check(rest, scope);
        while (rest.size() > 0) {
          int end = rest.has(";") ? rest.indexOf(";") : rest.size();
          body.wrapped(rest.between(0, end));
          body.wrappers = wrappers;
          rest = rest.from(end + 1);
        }
      }
    }
  }
}
