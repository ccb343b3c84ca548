package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.RealmKey;

/** The admin's page. */
public final class AdminPage {
  public AdminPage(RealmContext context, RealmKey key) {}
}
