package io.keycloakredwire.client;

import java.io.IOException;

/** There is no login, or it has ended. Only signing in again helps. */
public final class LoginRequiredException extends IOException {
  private static final long serialVersionUID = 1L;

  public LoginRequiredException(String message) {
    super(message);
  }
}
