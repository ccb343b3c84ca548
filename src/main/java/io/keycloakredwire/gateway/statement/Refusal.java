package io.keycloakredwire.gateway.statement;

/** Ends the reading of a statement. {@link Guard} turns it into a {@link Ruling}. */
final class Refusal extends Exception {
  private static final long serialVersionUID = 1L;

  /** The reason never quotes a literal, which may be a password. */
  Refusal(String reason) {
    super(reason, null, false, false);
  }

  Ruling ruling() {
    return new Ruling.Refused(String.valueOf(getMessage()));
  }
}
