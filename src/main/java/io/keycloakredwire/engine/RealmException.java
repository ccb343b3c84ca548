package io.keycloakredwire.engine;

/** The realm gave no usable answer. The message is for the operator, and holds no secret. */
final class RealmException extends Exception {
  private static final long serialVersionUID = 1L;

  private final int status;
  private final boolean turnedOff;

  RealmException(String message) {
    this(message, 0);
  }

  /** With the status of an error that Keycloak itself wrote. */
  RealmException(String message, int status) {
    this(message, status, false);
  }

  private RealmException(String message, int status, boolean turnedOff) {
    super(message, null, false, false);
    this.status = status;
    this.turnedOff = turnedOff;
  }

  static RealmException turnedOff(String message) {
    return new RealmException(message, 404, true);
  }

  /** The realm says that RedWire is off, or is gone itself. That is an answer, not an outage. */
  boolean isTurnedOff() {
    return turnedOff;
  }

  boolean isUnauthorized() {
    return status == 401;
  }
}
