package io.keycloakredwire.gateway.session;

import io.keycloakredwire.protocol.WireName;

/** How much the audit trail holds. Each level has all that the ones before it have. */
public enum AuditLevel implements WireName {
  /** How each handshake ended. */
  LOGINS,
  /** How each connection ended, and each frame that was refused. */
  CONNECTIONS,
  /** Each statement. No line is dropped. */
  STATEMENTS
}
