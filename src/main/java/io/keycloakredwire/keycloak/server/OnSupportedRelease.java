package io.keycloakredwire.keycloak.server;

import org.keycloak.Config;
import org.keycloak.provider.EnvironmentDependentProviderFactory;

/** A factory that Keycloak leaves out on a release that the JAR cannot serve. */
public interface OnSupportedRelease extends EnvironmentDependentProviderFactory {
  @Override
  default boolean isSupported(Config.Scope config) {
    return KeycloakRelease.isServed();
  }
}
