package io.keycloakredwire.engine;

import io.keycloakredwire.protocol.WireName;

/** Why the server itself refused a handshake or ended a grant. */
enum LocalCause implements WireName {
  /** Keycloak gave no usable answer. */
  REALM_UNAVAILABLE,

  /** Keycloak gave none for longer than the outage grace. */
  OUTAGE_GRACE_OVER
}
