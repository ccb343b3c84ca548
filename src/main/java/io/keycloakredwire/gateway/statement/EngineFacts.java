package io.keycloakredwire.gateway.statement;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What the probe has learnt of an engine, on which it depends what is safe there.
 *
 * @param hasPolicies whether policies decide access. That stays so after the last one is dropped
 * @param policies the ids of all policies
 * @param tenantColumns the column, which may be dotted, of each tenant table
 * @param rowPolicyTables the other tables that have row security
 * @param faults why the engine would not enforce what its operator set up
 * @param outdated whether they are too old to judge a statement by
 */
public record EngineFacts(
    boolean hasPolicies,
    Set<String> policies,
    Map<String, String> tenantColumns,
    Set<String> rowPolicyTables,
    List<Fault> faults,
    boolean outdated) {
  /** An engine on which roles alone decide. */
  public static final EngineFacts PLAIN =
      new EngineFacts(false, Set.of(), Map.of(), Set.of(), List.of());

  /**
   * Something to mend.
   *
   * @param advice what is wrong, and then the statements to run, each on a line of its own
   */
  public record Fault(Waiver waiver, String advice) {}

  public EngineFacts(
      boolean hasPolicies,
      Set<String> policies,
      Map<String, String> tenantColumns,
      Set<String> rowPolicyTables,
      List<Fault> faults) {
    this(hasPolicies, policies, tenantColumns, rowPolicyTables, faults, false);
  }

  public EngineFacts asOutdated() {
    return new EngineFacts(hasPolicies, policies, tenantColumns, rowPolicyTables, faults, true);
  }

  /** Whether some table shows each user only a part of its rows. */
  public boolean hasRowRules() {
    return !tenantColumns.isEmpty() || !rowPolicyTables.isEmpty();
  }

  public boolean hasRowRules(String table) {
    return tenantColumns.containsKey(table) || rowPolicyTables.contains(table);
  }

  /** The faults that keep everyone out. */
  public List<Fault> faultsBeyond(Set<Waiver> waived) {
    return faults.isEmpty()
        ? faults
        : faults.stream().filter(fault -> !waived.contains(fault.waiver())).toList();
  }
}
