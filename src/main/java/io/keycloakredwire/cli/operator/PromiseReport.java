package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Waiver;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Which of the product's promises hold on an engine, and why, for {@code doctor}. */
final class PromiseReport {
  private static final Set<Waiver> ENGINE_FAULTS =
      EnumSet.of(Waiver.LOST_POLICIES, Waiver.POLICY_MODE, Waiver.LOST_ROW_POLICIES);

  /** These open no table and no tenant. */
  private static final Set<Waiver> OPEN_NO_DATA =
      EnumSet.of(Waiver.LIMITS, Waiver.WAITS, Waiver.SHADOW_SECRET);

  private PromiseReport() {}

  record Promise(String text, boolean holds, String why) {}

  static List<Promise> of(EngineFacts facts, Set<Waiver> waived) {
    Set<Waiver> opening = EnumSet.noneOf(Waiver.class);
    opening.addAll(waived);
    opening.removeAll(OPEN_NO_DATA);
    opening.removeAll(ENGINE_FAULTS);
    facts.faults().forEach(fault -> opening.add(fault.waiver()));
    String tables = "A table is open only to its groups";
    String tenants = "A user stays in their tenant";
    return List.of(
        unless(
            "A reader cannot write",
            waived,
            EnumSet.of(Waiver.FUNCTIONS, Waiver.SYNTAX),
            "The gateway passes a reader only what it knows to read."),
        facts.hasPolicies()
            ? unless(
                tables,
                opening,
                EnumSet.complementOf(EnumSet.of(Waiver.LOST_ROW_POLICIES)),
                "The gateway holds each statement against the user's rights. It leaves a view to the engine's policies.")
            : new Promise(
                tables,
                false,
                "The engine has no policies, so every table is open by role. See --manage-policies."),
        facts.hasRowRules()
            ? unless(
                tenants,
                opening,
                EnumSet.complementOf(EnumSet.of(Waiver.LOST_POLICIES, Waiver.POLICY_MODE)),
                "This holds for the rows of "
                    + tables(facts)
                    + " alone, and as a second line. An engine for each tenant is the wall.")
            : new Promise(
                tenants,
                false,
                "No table here keeps tenants apart. It holds if --route gives this engine to one tenant alone."),
        unless(
            "Nothing outlives a user's access",
            waived,
            EnumSet.of(Waiver.ACCOUNTS, Waiver.SCHEDULES, Waiver.WAITS, Waiver.SYNTAX),
            "Connections end, and the gateway refuses accounts, schedules and endless waits. A running statement finishes."),
        new Promise(
            "No statement takes the engine down",
            false,
            "The gateway refuses the crashes that a statement's text shows, unless you waive that. Stored values or a heavy query can still end the engine."));
  }

  private static Promise unless(String text, Set<Waiver> open, Set<Waiver> breaking, String why) {
    String names =
        breaking.stream()
            .filter(open::contains)
            .map(Waiver::wireName)
            .collect(Collectors.joining(", "));
    return names.isEmpty()
        ? new Promise(text, true, why)
        : new Promise(text, false, "It is not checked, or not mended: " + names + ".");
  }

  private static String tables(EngineFacts facts) {
    int count = facts.tenantColumns().size() + facts.rowPolicyTables().size();
    return count == 1 ? "1 table" : count + " tables";
  }
}
