package io.keycloakredwire.gateway.statement;

import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The names that mean more to the engine than one ordinary collection. */
final class ReservedNames {
  /** Each stands for all collections at once. */
  private static final Set<String> UNIVERSAL =
      Set.of("any", "_any", "all", "entity", "universal", "mixed", "*");

  /** The engine's own tables, which any writer could otherwise change. */
  private static final Set<String> SYSTEM =
      Set.of(
          """
          red_ask_audit red_closure red_commits red_config red_conflicts red_index_registry
          red_materialized_view_defs red_merge_state red_migration_deps red_migrations red_queue_meta
          red_refs red_remotes red_stats red_timeseries_meta red_timeseries_series
          red_timeseries_tag_index red_topology_meta red_vcs_settings red_worksets red.control_events
          """
              .strip()
              .replace('\n', ' ')
              .split(" ", -1));

  /** The catalog tables that hold names, types and counts, and nothing from a row. */
  private static final Set<String> STRUCTURE =
      Set.of(
          "red.collections",
          "red.tables",
          "red.columns",
          "red.describe",
          "red.show_create",
          "red.show_indexes",
          "red.indices",
          "red.documents",
          "red.kv",
          "red.vectors",
          "red.queues",
          "red.policies");

  /** The settings from which the probe learns an engine's facts, and the gateway's own. */
  static final Set<String> FACT_SETTINGS = Set.of("tenant_tables", "rls", "redwire");

  private ReservedNames() {}

  static boolean isSystem(String name) {
    return SYSTEM.contains(name.toLowerCase(Locale.ROOT));
  }

  /** Whether reading it could show what policies, or a table's row rules, hide. */
  static boolean seesPastRules(String source) {
    String name = source.toLowerCase(Locale.ROOT);
    return UNIVERSAL.contains(name)
        || SYSTEM.contains(name)
        || name.startsWith("__")
        || (name.startsWith("red.") && !STRUCTURE.contains(name));
  }

  /**
   * Policies know a catalog table that a query names by the name that the engine rewrites it to.
   */
  static @Nullable Need internalTwin(String source) {
    String name = source.toLowerCase(Locale.ROOT);
    return STRUCTURE.contains(name)
        ? new Need("select", Need.TABLE, "__red_schema_" + name.substring("red.".length()))
        : null;
  }
}
