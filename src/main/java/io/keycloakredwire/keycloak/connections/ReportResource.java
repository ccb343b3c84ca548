package io.keycloakredwire.keycloak.connections;

import io.keycloakredwire.keycloak.access.RealmContext;

/** Takes the gateways' reports of their connections. */
public final class ReportResource {
  public ReportResource(RealmContext context, String clientId) {}
}
