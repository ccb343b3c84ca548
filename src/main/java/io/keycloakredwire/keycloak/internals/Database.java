package io.keycloakredwire.keycloak.internals;

import jakarta.persistence.EntityManager;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.keycloak.connections.jpa.JpaConnectionProvider;
import org.keycloak.models.KeycloakSession;

/** Keycloak's Hibernate session, for what its model cannot do. */
public final class Database {
  private Database() {}

  public static EntityManager of(KeycloakSession session) {
    return session.getProvider(JpaConnectionProvider.class).getEntityManager();
  }

  public static EventListenerRegistry listeners(KeycloakSession session) {
    return of(session)
        .getEntityManagerFactory()
        .unwrap(SessionFactoryImplementor.class)
        .getEventEngine()
        .getListenerRegistry();
  }
}
