package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;

/** What the realm decided about one user. */
public sealed interface Access {
  /** The user may connect, as this identity. */
  record Granted(Identity identity) implements Access {}

  /** The cause is for the event log; a client never sees it. */
  record Refused(Cause cause) implements Access {}
}
