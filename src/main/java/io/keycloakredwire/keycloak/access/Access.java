package io.keycloakredwire.keycloak.access;

/** What the realm decided about one user. */
public sealed interface Access {
  /** The roles that were left out because their conditions are not met. */
  List<Conditions.Withheld> withheld();

  /** The user may connect, as this identity. */
  record Granted(Identity identity, Provisos provisos, List<Conditions.Withheld> withheld) implements Access {
    public Granted(Identity identity) {
      this(identity, Provisos.NONE, List.of());
    }
  }

  /** The cause is for the event log; a client never sees it. */
  record Refused(Cause cause, List<Conditions.Withheld> withheld) implements Access {
    public Refused(Cause cause) {
      this(cause, List.of());
    }
  }
}
