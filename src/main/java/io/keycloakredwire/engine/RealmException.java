package io.keycloakredwire.engine;

/** The realm gave no usable answer. The message is for the operator, and holds no secret. */
final class RealmException extends Exception {
  private static final long serialVersionUID = 1L;

  /** No status of HTTP, since a 404 alone could be from a proxy. */
  private static final int TURNED_OFF = -1;

  private final int status;

  RealmException(String message) {
    this(message, 0);
  }

  /** With the status of an error that Keycloak itself wrote. */
  RealmException(String message, int status) {
    super(message, null, false, false);
    this.status = status;
  }

  static RealmException turnedOff(String message) {
    return new RealmException(message, TURNED_OFF);
  }

  /** The realm says that RedWire is off, or is gone itself. That is an answer, not an outage. */
  boolean isTurnedOff() {
    return status == TURNED_OFF;
  }

  boolean isUnauthorized() {
    return status == 401;
  }
}
