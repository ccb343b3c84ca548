package io.keycloakredwire.keycloak.handshake;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.keycloakredwire.keycloak.server.StatelessFactory;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSetup;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.services.resource.RealmResourceProvider;
import org.keycloak.services.resource.RealmResourceProviderFactory;

/**
 * Mounts the realm resource, and completes realms that arrive by import. It is the one factory that
 * stays on a release that is not served, to say so at each start.
 */
public final class RedWireResourceFactory extends StatelessFactory
    implements RealmResourceProviderFactory {
  @Override
  public String getId() {
    return RealmNames.REDWIRE;
  }

  @Override
  public RealmResourceProvider create(KeycloakSession session) {
    return new Mount(session);
  }

  @Override
  public void postInit(KeycloakSessionFactory factory) {
    KeycloakRelease.reportIfUnserved();
    if (KeycloakRelease.isServed()) {
      factory.register(RealmSetup::onEvent);
    }
  }

  private record Mount(KeycloakSession session) implements RealmResourceProvider {
    /** Without a resource Keycloak answers 404, exactly as it does without this JAR. */
    @Override
    public @Nullable Object getResource() {
      if (!KeycloakRelease.isServed()) {
        return null;
      }
      RealmModel realm = session.getContext().getRealm();
      RealmContext context = RealmContext.of(session, realm);
      boolean on = realm.isEnabled() && context.settings().enabled();
      RequestChecks.tellState(session, on);
      return on ? new RedWireResource(context) : null;
    }

    @Override
    public void close() {}
  }
}
