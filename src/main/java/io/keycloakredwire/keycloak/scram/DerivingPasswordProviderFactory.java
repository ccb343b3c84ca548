package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.server.KeycloakRelease;
import org.keycloak.credential.PasswordCredentialProvider;
import org.keycloak.credential.PasswordCredentialProviderFactory;
import org.keycloak.models.KeycloakSession;

/** Takes the place of Keycloak's password provider: it has the same id and a higher order. */
public final class DerivingPasswordProviderFactory extends PasswordCredentialProviderFactory {
  @Override
  public PasswordCredentialProvider create(KeycloakSession session) {
    return new DerivingPasswordProvider(session, super.create(session));
  }

  /** Keycloak picks by order before it asks what is supported, so only this leaves its own. */
  @Override
  public int order() {
    return super.order() + (KeycloakRelease.isServed() ? 1 : -1);
  }
}
