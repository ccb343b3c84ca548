package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.server.WhereServed;
import io.keycloakredwire.keycloak.settings.Names;
import org.keycloak.Config;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.ext.AdminRealmResourceProvider;
import org.keycloak.services.resources.admin.ext.AdminRealmResourceProviderFactory;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** Mounts the admin resource. */
public final class AdminResourceFactory
    implements AdminRealmResourceProviderFactory, AdminRealmResourceProvider, WhereServed {
  @Override
  public String getId() {
    return Names.REDWIRE;
  }

  @Override
  public AdminRealmResourceProvider create(KeycloakSession session) {
    return this;
  }

  @Override
  public Object getResource(
      KeycloakSession session,
      RealmModel realm,
      AdminPermissionEvaluator permissions,
      AdminEventBuilder events) {
    return new AdminResource(RealmContext.of(session, realm), permissions, events);
  }

  @Override
  public void init(Config.Scope config) {}

  @Override
  public void postInit(KeycloakSessionFactory factory) {}

  @Override
  public void close() {}
}
