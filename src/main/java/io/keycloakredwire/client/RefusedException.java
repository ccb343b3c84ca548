package io.keycloakredwire.client;

import java.io.IOException;

/** A server understood a login, handshake or query and said no. The message has its reason. */
public final class RefusedException extends IOException {
  private static final long serialVersionUID = 1L;

  RefusedException(String message) {
    super(message);
  }
}
