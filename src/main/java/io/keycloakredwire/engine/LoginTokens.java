package io.keycloakredwire.engine;

import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.Secret;

/** The tokens that a gateway gives for a password. */
@Internal
public final class LoginTokens {
  /** Attach it by {@code Authenticator.serve}. */
  LoginTokens() {}

  boolean recognises(Secret token) {
    return false;
  }

  /** Blocks. An accepted token is passed to {@code TokenLogins.remember} under the key. */
  Outcome redeem(String key, Secret token, FrameHeader asked) throws RealmException {
    throw new RealmException("No login tokens");
  }
}
