package io.keycloakredwire.engine;

/** The realm gave no usable answer. The message is for the operator, and holds no secret. */
final class RealmException extends Exception {
  private static final long serialVersionUID = 1L;

  private final int status;

  RealmException(String message) {
    this(message, 0);
  }

  /** With the status of an error that Keycloak itself wrote. */
  RealmException(String message, int status) {
    super(message, null, false, false);
    this.status = status;
  }

  /** Keycloak says that the realm, or RedWire in it, is gone. That is an answer, not an outage. */
  boolean isTurnedOff() {
    return status == 404;
  }

  boolean isUnauthorized() {
    return status == 401;
  }
}
