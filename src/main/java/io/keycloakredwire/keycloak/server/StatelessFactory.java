package io.keycloakredwire.keycloak.server;

import org.keycloak.Config;
import org.keycloak.models.KeycloakSessionFactory;

/** The part of a provider's factory that has nothing to set up or close. */
public abstract class StatelessFactory {
  public void init(Config.Scope config) {}

  public void postInit(KeycloakSessionFactory sessions) {}

  public void close() {}
}
