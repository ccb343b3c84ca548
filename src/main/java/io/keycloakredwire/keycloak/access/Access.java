package io.keycloakredwire.keycloak.access;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import java.util.List;

/** What the realm decided about one user. */
public sealed interface Access {
  /** The roles that were left out because their conditions are not met. */
  List<RoleConditions.Withheld> withheld();

  /** Adds {@code withheld} and {@code leases}, each only if there is one. */
  default ObjectNode addDetails(ObjectNode json) {
    withheld().forEach(role -> json.withArrayProperty("withheld").add(role.toJson()));
    if (this instanceof Granted granted) {
      granted
          .dependencies()
          .leases()
          .forEach(lease -> json.withArrayProperty("leases").add(lease.toJson()));
    }
    return json;
  }

  /** The user may connect, as this identity. */
  record Granted(
      Identity identity, AccessDependencies dependencies, List<RoleConditions.Withheld> withheld)
      implements Access {}

  /** The cause is for the event log; a client never sees it. */
  record Refused(Cause cause, List<RoleConditions.Withheld> withheld) implements Access {
    public Refused(Cause cause) {
      this(cause, List.of());
    }
  }
}
