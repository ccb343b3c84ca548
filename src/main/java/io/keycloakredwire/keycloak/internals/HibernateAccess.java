package io.keycloakredwire.keycloak.internals;

import jakarta.persistence.EntityManager;
import jakarta.persistence.FlushModeType;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.keycloak.connections.jpa.JpaConnectionProvider;
import org.keycloak.models.KeycloakSession;

/** Keycloak's Hibernate session, for what its model cannot do. */
public final class HibernateAccess {
  private HibernateAccess() {}

  public static void flush(KeycloakSession session) {
    of(session).flush();
  }

  /**
   * For a transaction that only reads from here on. Hibernate would search all that it holds for
   * changes before each query.
   */
  public static void stopFlushing(KeycloakSession session) {
    flush(session);
    of(session).setFlushMode(FlushModeType.COMMIT);
  }

  static EntityManager of(KeycloakSession session) {
    return session.getProvider(JpaConnectionProvider.class).getEntityManager();
  }

  static EventListenerRegistry listeners(KeycloakSession session) {
    return of(session)
        .getEntityManagerFactory()
        .unwrap(SessionFactoryImplementor.class)
        .getEventEngine()
        .getListenerRegistry();
  }
}
