package io.keycloakredwire.gateway.statement;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a statement over tables reads and writes, as {@link QueryReader} found it.
 *
 * @param reads each collection that it reads. A query without FROM that names a column reads {@code
 *     any}
 * @param queues those that it reads by {@code FROM QUEUE}
 * @param columns every name, in lower case, that could be a column which it reads
 * @param whole the collections of which it reads every column
 * @param filtered those of them that occur in a condition
 * @param change null if it only reads
 */
record Query(
    List<Source> reads,
    List<String> queues,
    Set<String> columns,
    Set<String> whole,
    Set<String> filtered,
    List<Filter> filters,
    @Nullable Change change) {
  /**
   * A collection after FROM or JOIN.
   *
   * @param outermost whether no query lies around its own
   */
  record Source(String name, boolean outermost) {}

  /**
   * A WHERE clause that the engine runs before it hides rows.
   *
   * @param over the collection that it filters, unless that is a subquery
   * @param branches where each of its branches between ORs begins in the text
   */
  record Filter(List<Source> over, Statement condition, List<Integer> branches) {}

  /**
   * An INSERT, UPDATE or DELETE.
   *
   * @param values what it stores in each column that it names
   * @param namesItsColumns false where values reach columns by position, or from a document
   * @param upserts whether an INSERT can change a row that exists
   */
  record Change(
      String verb, String table, List<Value> values, boolean namesItsColumns, boolean upserts) {}

  /**
   * A column, which may be dotted, and its value if that is one literal or parameter, or else
   * {@link Token#END}.
   */
  record Value(String column, Token literal) {}

  /** The names of all that it reads or changes. */
  Set<String> sources() {
    return Stream.of(
            reads.stream().map(Source::name),
            queues.stream(),
            Stream.ofNullable(change).map(Change::table))
        .flatMap(names -> names)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  List<Need> needs() {
    List<Need> needs = new ArrayList<>(2);
    if (change != null) {
      needs.add(new Need(change.verb.toLowerCase(Locale.ROOT), Need.TABLE, change.table));
      if (change.upserts) {
        needs.add(new Need("update", Need.TABLE, change.table, Set.of(), false, null));
      }
    }
    queues.forEach(
        queue -> needs.add(new Need("queue:peek", "queue", queue, Set.of(), false, null)));
    for (Source source : reads) {
      // The guard passes those only under a waiver, which leaves them to the engine.
      if (!ReservedNames.seesPastRules(source.name)) {
        needs.add(
            new Need(
                "select",
                Need.TABLE,
                source.name,
                whole.contains(source.name) ? Set.of("*") : columns,
                source.outermost,
                ReservedNames.internalTwin(source.name)));
      }
    }
    return needs;
  }
}
