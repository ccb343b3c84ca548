package io.keycloakredwire.gateway.statement;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One right that a statement needs, in the words of the engine's policies.
 *
 * @param kind of resource, such as {@code table} or {@code queue}
 * @param columns every name, in lower case, that could be a column which it reads; {@code *} for
 *     all
 * @param checkedByEngine whether it stands where the engine is known to check it, also through a
 *     view
 * @param otherwise a right that will do in its place
 */
public record Need(
    String action,
    String kind,
    String name,
    Set<String> columns,
    boolean checkedByEngine,
    @Nullable Need otherwise) {
  public static final String TABLE = "table";

  public Need(String action, String kind, String name) {
    this(action, kind, name, Set.of(), true, null);
  }

  Need or(Need other) {
    return new Need(action, kind, name, columns, checkedByEngine, other);
  }

  /** Whether it names one collection. */
  public boolean isOfCollection() {
    return !name.equals("*") && !kind.equals("function");
  }
}
