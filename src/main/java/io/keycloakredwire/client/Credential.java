package io.keycloakredwire.client;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Secret;
import java.util.Set;

/** What a client presents in the handshake. */
public sealed interface Credential {
  /** SCRAM-SHA-256. Someone in several tenants is {@code tenant/name}. */
  record Password(String username, Secret password) implements Credential {}

  /** An access token or API key, under {@code bearer} or {@code oauth-jwt}. */
  record Token(Secret token, Set<AuthMethod> methods) implements Credential {
    public Token {
      methods = Set.copyOf(methods);
      if (methods.isEmpty()
          || !Set.of(AuthMethod.BEARER, AuthMethod.OAUTH_JWT).containsAll(methods)) {
        throw new IllegalArgumentException("a token goes under bearer or oauth-jwt");
      }
    }

    /** Offers every method that the token fits. */
    public Token(Secret token) {
      this(
          token,
          token.bareToken().reveal().startsWith("eyJ")
              ? Set.of(AuthMethod.BEARER, AuthMethod.OAUTH_JWT)
              : Set.of(AuthMethod.BEARER));
    }
  }

  /** The certificate of the connection's TLS context. */
  record ClientCertificate() implements Credential {}

  record Anonymous() implements Credential {}
}
