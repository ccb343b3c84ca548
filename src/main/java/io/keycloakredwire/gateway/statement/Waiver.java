package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.WireName;
import java.util.Locale;

/** A check that an operator may turn off, by its word in {@code --allow-unchecked}. */
public enum Waiver implements WireName {
  ACCOUNTS,
  AI,
  BULK_FRAMES,
  CATALOG,
  CONFIG,
  FUNCTIONS,
  GRAPHS,
  KV,
  LIMITS,
  LOST_POLICIES,
  LOST_ROW_POLICIES,
  MIGRATIONS,
  POLICY_MODE,
  PREPARED_FRAMES,
  QUEUE_MOVE,
  RANKINGS,
  ROW_IDS,
  SCHEDULES,
  SEARCH,
  SHADOW_SECRET,
  SKETCHES,
  SYNTAX,
  TENANCY,
  TREES,
  UPSERTS,
  VERSIONS,
  VIEWS,
  WAITS;

  @Override
  public String wireName() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The option that turns this check off. */
  public String option() {
    return "--allow-unchecked " + wireName();
  }
}
