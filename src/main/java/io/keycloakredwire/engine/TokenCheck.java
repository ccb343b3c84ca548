package io.keycloakredwire.engine;

/** Who has the last word on a token. */
public enum TokenCheck {
  /** The token is checked here, and by the realm when first seen. The realm can end its grant. */
  REALM,

  /**
   * The token's own claims decide. This needs no client secret and serves JWTs only. A connection
   * ends when its token expires, and not when the realm revokes it.
   */
  LOCAL
}
