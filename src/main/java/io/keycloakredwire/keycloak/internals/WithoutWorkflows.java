package io.keycloakredwire.keycloak.internals;

import io.keycloakredwire.keycloak.server.GlobalListenerFactory;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.models.KeycloakSession;

/**
 * Hides an event from Keycloak's workflows, and from no other listener. They take each LOGIN for a
 * sign of life, so a forgotten job with a key would keep its owner from ever counting as inactive.
 */
public final class WithoutWorkflows {
  private static final String LISTENER = "workflow-event-listener";
  private static final GlobalListenerFactory.Listener DEAF = (event, withRepresentation) -> {};

  private WithoutWorkflows() {}

  /** The session to build the event with. */
  public static KeycloakSession of(KeycloakSession session) {
    Object workflows = session.getProvider(EventListenerProvider.class, LISTENER);
    return workflows == null
        ? session
        : MethodOverride.of(
            KeycloakSession.class,
            session,
            "getProvider",
            real -> workflows.equals(real) ? DEAF : real);
  }
}
