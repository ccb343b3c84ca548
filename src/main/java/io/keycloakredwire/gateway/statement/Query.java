package io.keycloakredwire.gateway.statement;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a statement over tables reads and writes, as {@link QueryReader} found it.
 *
 * @param sources each name after FROM or JOIN. A CTE's name counts too, since the engine does not
 *     always replace it. A query without FROM that names a column reads {@code any}
 * @param filtered the names, in lower case, that occur in a condition
 * @param change null if it only reads
 */
record Query(Set<String> sources, Set<String> filtered, @Nullable Change change) {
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
   * A column, which may be dotted, and its value if that is one literal or else {@link Token#END}.
   */
  record Value(String column, Token literal) {}
}
