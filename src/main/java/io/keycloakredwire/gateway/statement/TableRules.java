package io.keycloakredwire.gateway.statement;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Holds a statement over tables to the engine's policies and row rules, where the engine does not.
 */
final class TableRules {
  /** The engine fetches the row that such a condition names, and drops the rest of the filter. */
  private static final Set<String> ROW_IDS = Set.of("rid", "entity_id", "_entity_id");

  private static final String BY_ROW_ID =
      "the engine ignores tenants and row policies when a row is named by its rid. Filter by a column of your own.";

  static final String OTHERS_EVENTS =
      "a queue with __ in its name may hold another tenant's events. Use those that start with your own tenant and __.";

  private TableRules() {}

  /**
   * Refuses the query, or returns what the engine must still confirm. The function gives a text
   * parameter by its number.
   */
  static List<Ruling.Condition> check(
      Query query, Scope scope, IntFunction<@Nullable String> parameters) throws Refusal {
    checkSources(query, scope);
    List<Ruling.Condition> conditions = new ArrayList<>();
    for (String source : query.sources()) {
      if (scope.mayBeOthersEvents(source)) {
        conditions.add(
            new Ruling.IsCollection(
                source,
                model -> !model.equals("queue"),
                Scope.reason(Waiver.TENANCY, OTHERS_EVENTS)));
      }
    }
    if (scope.hidesRows()
        && !scope.waives(Waiver.ROW_IDS)
        && !Collections.disjoint(query.filtered(), ROW_IDS)) {
      for (String source : query.sources()) {
        if (scope.hidesRowsOf(source)) {
          throw Scope.refusal(Waiver.ROW_IDS, BY_ROW_ID);
        }
        // A view could stand for a table that hides rows.
        conditions.add(
            new Ruling.IsCollection(
                source, model -> true, Scope.reason(Waiver.ROW_IDS, BY_ROW_ID)));
      }
    }
    Query.Change change = query.change();
    if (change == null) {
      return conditions;
    }
    if (change.upserts() && scope.hidesRowsOf(change.table())) {
      scope.refuse(
          Waiver.UPSERTS,
          "ON CONFLICT DO UPDATE could change a row that is hidden from you. Use DO NOTHING, and then UPDATE.");
    }
    if (scope.hidesRowsOf(change.table())
        && query.filtered().contains("id")
        && !scope.waives(Waiver.ROW_IDS)) {
      // In a collection of documents, id is another name for rid.
      conditions.add(isTable(change, Scope.reason(Waiver.ROW_IDS, BY_ROW_ID)));
    }
    String column = scope.facts().tenantColumns().get(change.table());
    if (column != null
        && scope.hidesRows()
        && scope.tenant() != null
        && !scope.waives(Waiver.TENANCY)) {
      conditions.addAll(checkTenant(change, column, scope.tenant(), parameters));
    }
    return conditions;
  }

  static void checkSources(Query query, Scope scope) throws Refusal {
    for (String source : query.sources()) {
      if (ReservedNames.seesPastRules(source)) {
        scope.refuse(
            Waiver.CATALOG,
            "reading '"
                + Text.printable(source)
                + "' could show what policies or tenants hide. Name an ordinary table after FROM.");
      }
    }
  }

  /** The engine fills the tenant column in, but believes any value that the statement gives it. */
  private static List<Ruling.Condition> checkTenant(
      Query.Change change, String column, String tenant, IntFunction<@Nullable String> parameters)
      throws Refusal {
    String reason =
        "this could give a row of '"
            + Text.printable(change.table())
            + "' to another tenant. List the columns, and leave '"
            + Text.printable(column)
            + "' out: the engine fills it in.";
    if (!change.namesItsColumns()) {
      throw Scope.refusal(Waiver.TENANCY, reason);
    }
    List<String> path = segments(column);
    boolean setsBody = false;
    for (Query.Value value : change.values()) {
      List<String> target = segments(value.column());
      boolean isSibling =
          target.size() > 1
              && path.size() > 1
              && target.get(0).equals(path.get(0))
              && !target.contains(path.get(1));
      if (target.contains(path.get(0))
          && !isSibling
          && !isBoundTo(value, column, tenant, parameters)
          && !isOwn(value, column, tenant, change.verb().equals("INSERT"))) {
        throw Scope.refusal(Waiver.TENANCY, reason);
      }
      setsBody |= target.contains("body");
    }
    // A document's body holds all of its fields, the tenant among them.
    return setsBody ? List.of(isTable(change, Scope.reason(Waiver.TENANCY, reason))) : List.of();
  }

  private static boolean isBoundTo(
      Query.Value value, String column, String tenant, IntFunction<@Nullable String> parameters) {
    Token given = value.literal();
    return value.column().equals(column)
        && given.type() == Token.Type.PARAMETER
        && given.text().matches("[0-9]{1,5}")
        && tenant.equals(parameters.apply(Integer.parseInt(given.text())));
  }

  private static boolean isOwn(
      Query.Value value, String column, String tenant, boolean mayBeAbsent) {
    Token literal = value.literal();
    if (value.column().equals(column)) {
      return literal.type() == Token.Type.STRING && literal.text().equals(tenant);
    }
    if (literal.type() != Token.Type.JSON || !column.startsWith(value.column() + ".")) {
      return false;
    }
    try {
      JsonNode found = Json.parse(literal.text());
      for (String segment : column.substring(value.column().length() + 1).split("\\.", -1)) {
        if (found.properties().stream()
            .anyMatch(
                field ->
                    !field.getKey().equals(segment)
                        && field
                            .getKey()
                            .toLowerCase(Locale.ROOT)
                            .startsWith(segment.toLowerCase(Locale.ROOT)))) {
          return false;
        }
        found = found.path(segment);
      }
      return found.isMissingNode() ? mayBeAbsent : tenant.equals(found.textValue());
    } catch (MalformedException e) {
      return false;
    }
  }

  private static Ruling.Condition isTable(Query.Change change, String otherwise) {
    return new Ruling.IsCollection(change.table(), "table"::equals, otherwise);
  }

  private static List<String> segments(String path) {
    return List.of(path.toLowerCase(Locale.ROOT).split("\\.", -1));
  }
}
