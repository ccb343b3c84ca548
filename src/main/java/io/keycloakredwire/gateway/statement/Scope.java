package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Role;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Who sends statements to which engine, and what the operator has waived. */
public record Scope(Role role, @Nullable String tenant, EngineFacts facts, Set<Waiver> waived) {
  /** One for which the guard reads a statement whole, and refuses as little as it can. */
  static final Scope UNCHECKED =
      new Scope(
          Role.ADMIN,
          null,
          new EngineFacts(true, Set.of(), Map.of(), Set.of(), List.of()),
          Set.of(Waiver.values()));

  /** Whether some table hides rows from this identity. An admin has power over every tenant. */
  public boolean hidesRows() {
    return role != Role.ADMIN && facts.hasRowRules();
  }

  public boolean hidesRowsOf(String table) {
    return role != Role.ADMIN && facts.hasRowRules(table);
  }

  /**
   * Whether a queue of this name could hold another tenant's rows, as {@code TENANT__QUEUE} does
   * for events.
   */
  boolean mayBeOthersEvents(String name) {
    String own = tenant + "__";
    return hidesRows()
        && tenant != null
        && !waives(Waiver.TENANCY)
        && name.contains("__")
        && !(name.startsWith(own) && name.indexOf("__", own.length() - 1) < 0);
  }

  /** Whether anything but the role limits this identity. */
  public boolean isConfined() {
    return facts.hasPolicies() || hidesRows();
  }

  public boolean waives(Waiver waiver) {
    return waived.contains(waiver);
  }

  /** Refuses, unless the operator has waived the check. The reason is one or two sentences. */
  void refuse(Waiver waiver, String reason) throws Refusal {
    if (!waives(waiver)) {
      throw refusal(waiver, reason);
    }
  }

  static Refusal refusal(Waiver waiver, String reason) {
    return new Refusal(reason + " The operator can pass it with " + waiver.option());
  }

  /** The text of such a refusal, for a condition that is checked later. */
  static String reason(Waiver waiver, String reason) {
    return String.valueOf(refusal(waiver, reason).getMessage());
  }

  void requireWriter(String what) throws Refusal {
    if (role == Role.READ) {
      throw new Refusal(what + " writes, and your role is read. Ask for the role write.");
    }
  }
}
