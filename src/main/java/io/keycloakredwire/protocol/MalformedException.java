package io.keycloakredwire.protocol;

/** Input that breaks the protocol. The message never quotes the input, so it is safe to show. */
public final class MalformedException extends Exception {
  private static final long serialVersionUID = 1L;

  public MalformedException(String message) {
    super(message, null, false, false);
  }
}
