package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Keeps a user's filter away from rows that are hidden from them. The engine runs that filter
 * before its own, so an error or a lock in it would show what a hidden row holds.
 */
final class HiddenRows {
  private static final String REASON =
      "this condition could fail on a row that is hidden from you, and so show it. Compare columns with values, or filter a subquery: SELECT … FROM (SELECT * FROM t) s WHERE ….";

  private HiddenRows() {}

  /**
   * On a tenant table, has each branch of a filter that is not plain begin with the tenant's own
   * condition. Where the engine's condition is not known, it refuses.
   *
   * @param bound whether its parameters have values
   * @param insertions gets the texts to put into the statement, by their place
   */
  static List<Ruling.Condition> protect(
      Query query, Scope scope, boolean bound, Map<Integer, String> insertions) throws Refusal {
    List<Ruling.Condition> conditions = new ArrayList<>(0);
    if (!scope.hidesRows() || scope.waives(Waiver.TENANCY)) {
      return conditions;
    }
    for (Query.Filter filter : query.filters()) {
      for (Query.Source source :
          PlainFilter.is(filter.condition(), bound) ? List.<Query.Source>of() : filter.over()) {
        String column = scope.facts().tenantColumns().get(source.name());
        if (column != null && scope.tenant() != null) {
          // With the tenant's name in its place, the engine would fetch all of the tenant's rows by
          // index.
          String own =
              Stream.of(column.split("\\."))
                  .map(StatementPrinter::name)
                  .collect(Collectors.joining(".", "", " = CURRENT_TENANT() AND "));
          filter.branches().forEach(place -> insertions.merge(place, own, String::concat));
        } else if (scope.hidesRowsOf(source.name())) {
          throw Scope.refusal(Waiver.TENANCY, REASON);
        } else {
          // A view could stand for a table that hides rows.
          conditions.add(
              new Ruling.IsCollection(
                  source.name(), model -> true, Scope.reason(Waiver.TENANCY, REASON)));
        }
      }
    }
    return conditions;
  }
}
