package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import io.keycloakredwire.keycloak.server.StatelessFactory;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.token.TokenSession;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.representations.AccessToken;
import org.keycloak.services.resources.admin.AdminAuth;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.ext.AdminRealmResourceProvider;
import org.keycloak.services.resources.admin.ext.AdminRealmResourceProviderFactory;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** Mounts the admin resource. */
public final class AdminResourceFactory extends StatelessFactory
    implements AdminRealmResourceProviderFactory, AdminRealmResourceProvider, OnSupportedRelease {
  @Override
  public String getId() {
    return RealmNames.REDWIRE;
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
    RealmContext context = RealmContext.of(session, realm);
    requireStoredLogin(context, permissions.adminAuth());
    return new AdminResource(context, permissions, events);
  }

  /** Keycloak has asked only its cache, which may hold a login that was signed out. */
  private static void requireStoredLogin(RealmContext context, AdminAuth admin) {
    AccessToken token = admin.getToken();
    if (token.getSessionId() == null) {
      return;
    }
    context.in(
        admin.getRealm(),
        () -> {
          StoredLogin login =
              TokenSession.of(token)
                  .stored(context.session(), admin.getClient())
                  .orElseThrow(RequestChecks::noValidToken);
          // A lightweight token leaves its roles to its login.
          if (token.getRealmAccess() == null && token.getResourceAccess().isEmpty()) {
            login.addRolesTo(token, context.session());
          }
          return login;
        });
    // Otherwise each check of a permission would read the login through that cache.
    token.subject(admin.getUser().getId());
    token.setSessionId(null);
  }
}
