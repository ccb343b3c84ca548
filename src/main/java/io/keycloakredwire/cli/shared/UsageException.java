package io.keycloakredwire.cli.shared;

/** Wrong usage. The command prints the message, points to its help and exits 2. */
public final class UsageException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public UsageException(String message) {
    super(message);
  }
}
