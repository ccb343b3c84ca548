package io.keycloakredwire.keycloak.server;

import org.keycloak.events.Event;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.EventListenerProviderFactory;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.utils.PostMigrationEvent;

/**
 * Registers a listener that hears the events of every realm, whatever listeners the realm names.
 */
public abstract class GlobalListenerFactory extends StatelessFactory
    implements EventListenerProviderFactory, OnSupportedRelease {
  private final String id;

  /** Hears admin events, and others if it wants to. */
  public interface Listener extends EventListenerProvider {
    @Override
    default void onEvent(Event event) {}

    @Override
    default void close() {}
  }

  protected GlobalListenerFactory(String id) {
    this.id = id;
  }

  /** Runs once Keycloak's database is ready. */
  protected void started(KeycloakSessionFactory sessions) {}

  @Override
  public final String getId() {
    return id;
  }

  @Override
  public final boolean isGlobal() {
    return true;
  }

  @Override
  public final void postInit(KeycloakSessionFactory sessions) {
    sessions.register(
        event -> {
          if (event instanceof PostMigrationEvent) {
            started(sessions);
          }
        });
  }
}
