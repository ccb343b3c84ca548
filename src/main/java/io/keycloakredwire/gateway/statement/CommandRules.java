package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The rules for statements whose grammar the guard does not follow: DDL, queues, keys and the rest.
 */
final class CommandRules {
  private static final int MAX_VIEW_SOURCES = 8;

  private CommandRules() {}

  /** Refuses the statement, or returns what the engine must still confirm. */
  static List<Ruling.Condition> check(StatementKind kind, Statement statement, Scope scope)
      throws Refusal {
    Set<String> mentions = statement.mentions();
    if (scope.isConfined()) {
      checkReach(kind, statement, mentions, scope);
    }
    if ((kind.least() != Role.READ || scope.isConfined())
        && mentions.stream().anyMatch(ReservedNames::isSystem)) {
      refuseSystemTable(scope);
    }
    switch (kind.words()) {
      case "SET CONFIG" -> {
        if (!Collections.disjoint(mentions, ReservedNames.FACT_SETTINGS)) {
          scope.refuse(
              Waiver.CONFIG,
              "this setting says which tables hide rows. Change that with ALTER TABLE.");
        }
      }
      case "CREATE USER", "ALTER USER" ->
          scope.refuse(
              Waiver.ACCOUNTS,
              "an engine account would outlive your access. Manage people in Keycloak.");
      case "CREATE SKETCH", "CREATE FILTER" -> SizeLimits.checkAllocation(statement, scope);
      case "CREATE VIEW", "CREATE OR", "CREATE MATERIALIZED" -> {
        return checkView(statement, scope);
      }
      default -> {}
    }
    return List.of();
  }

  /**
   * The rights for the other collections that a definition names, which the engine does not ask
   * for.
   */
  static List<Need> furtherNeeds(Statement ddl) throws Refusal {
    List<Need> needs = new ArrayList<>(0);
    for (int i = 3; i < ddl.size() && (ddl.get(0).is("CREATE") || ddl.get(0).is("ALTER")); i++) {
      if (ddl.get(i).is("DLQ")) {
        String queue = new TokenCursor(ddl.from(i + 1)).collection();
        needs.add(
            new Need("queue:enqueue", "queue", queue).or(new Need("create", "collection", queue)));
      } else if (ddl.get(i).is("ANALYTICS") && ddl.get(1).is("GRAPH")) {
        needs.add(GraphDialects.NEED);
      }
    }
    return needs;
  }

  static void refuseSystemTable(Scope scope) throws Refusal {
    scope.refuse(
        Waiver.CATALOG, "this names one of the engine's own tables. Use a collection of your own.");
  }

  private static void checkReach(
      StatementKind kind, Statement statement, Set<String> mentions, Scope scope) throws Refusal {
    StatementKind.Reach reach = kind.reach();
    if (scope.facts().hasPolicies()
        && (reach == StatementKind.Reach.NAMED || reach == StatementKind.Reach.ALL)) {
      scope.refuse(
          kind.waiver(),
          kind.words()
              + " would skip the engine's policies. Use SELECT, INSERT, UPDATE or DELETE.");
    }
    if (scope.hidesRows()
        && (reach == StatementKind.Reach.ALL_BY_POLICY || reach == StatementKind.Reach.ALL)) {
      scope.refuse(
          kind.waiver(),
          kind.words()
              + " could reach rows that tenants or row policies hide. Use SELECT, INSERT, UPDATE or DELETE.");
    }
    if (reach == StatementKind.Reach.ALL) {
      return;
    }
    // A vector can be taken from a subquery or another collection, which no policy covers.
    boolean borrowsVector = kind.waiver() == Waiver.SEARCH && statement.has("TO", "(");
    if (statement.has("(", "SELECT") || borrowsVector) {
      scope.refuse(
          Waiver.SYNTAX,
          "the engine checks no subquery inside " + kind.words() + ". Run it by itself.");
    }
    if (scope.hidesRows()
        && (reach == StatementKind.Reach.NAMED || reach == StatementKind.Reach.NAMED_BY_POLICY)) {
      checkTenancy(kind, statement, mentions, scope);
    }
  }

  private static void checkTenancy(
      StatementKind kind, Statement statement, Set<String> mentions, Scope scope) throws Refusal {
    EngineFacts facts = scope.facts();
    for (Set<String> tables : List.of(facts.tenantColumns().keySet(), facts.rowPolicyTables())) {
      for (String table : tables) {
        if (mentions.contains(table.toLowerCase(Locale.ROOT))) {
          scope.refuse(
              Waiver.TENANCY,
              kind.words()
                  + " would act on every row of '"
                  + Text.printable(table)
                  + "', those of others too. Use SELECT, INSERT, UPDATE or DELETE, or ask an admin.");
        }
      }
    }
    boolean mayNameQueue =
        statement.has("QUEUE") || statement.has("COLLECTION") || statement.get(0).is("TRUNCATE");
    if (mayNameQueue
        && statement.list().stream()
            .anyMatch(token -> token.isName() && scope.mayBeOthersEvents(token.text()))) {
      throw Scope.refusal(Waiver.TENANCY, TableRules.OTHERS_EVENTS);
    }
    boolean altersRules = statement.has("TENANCY") || statement.has("LEVEL", "SECURITY");
    if (statement.get(0).is("ALTER") && altersRules) {
      scope.refuse(Waiver.TENANCY, "this changes who sees which rows of a table. Ask an admin.");
    }
  }

  /**
   * Others will read the view, perhaps after the engine has got policies or tenants. So its query
   * must be one that is safe for them too.
   */
  private static List<Ruling.Condition> checkView(Statement statement, Scope scope) throws Refusal {
    if (statement.has("REFRESH", "EVERY")) {
      scope.refuse(
          Waiver.SCHEDULES,
          "a scheduled refresh runs as nobody, and outlives your access. Use REFRESH MATERIALIZED VIEW.");
    }
    if (scope.waives(Waiver.VIEWS)) {
      return List.of();
    }
    int view = statement.indexOf("VIEW");
    TokenCursor head =
        new TokenCursor(statement.from(view + (statement.get(view + 1).is("IF") ? 4 : 1)));
    String name = head.path();
    int as = statement.indexOf("AS");
    int end =
        IntStream.of(statement.indexOf("REFRESH", "EVERY"), statement.indexOf("WITH", "RETENTION"))
            .filter(index -> index > as)
            .min()
            .orElse(statement.size());
    Query query = QueryReader.read(statement.between(as + 1, end));
    TableRules.checkSources(query, scope);
    if (query.change() != null
        || query.sources().size() > MAX_VIEW_SOURCES
        || statement.get(as + 1).is("WITH")) {
      throw Scope.refusal(Waiver.VIEWS, "a view must be a SELECT over at most 8 tables.");
    }
    String loop =
        Scope.reason(
            Waiver.VIEWS,
            "the engine aborts on views that refer to each other. Give the view a name that no table has had, and stack at most 3 views.");
    return statement.get(view - 1).is("MATERIALIZED")
        ? List.of()
        : List.of(new Ruling.ViewEnds(name, query.sources(), loop));
  }
}
