package io.keycloakredwire.keycloak.internals;

import java.util.OptionalLong;
import java.util.function.Consumer;
import org.keycloak.cluster.ClusterProvider;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.cache.CacheRealmProvider;
import org.keycloak.models.cache.infinispan.RealmCacheSession;
import org.keycloak.models.cache.infinispan.events.CacheKeyInvalidatedEvent;
import org.keycloak.models.utils.KeycloakModelUtils;

/**
 * Sends texts to Keycloak's other nodes. A cluster passes only Keycloak's own types of event, so
 * one of those carries the text, under a topic to which nothing else listens.
 */
public final class ClusterMessages {
  private ClusterMessages() {}

  public static void listen(KeycloakSession session, String topic, Consumer<String> listener) {
    session
        .getProvider(ClusterProvider.class)
        .registerListener(
            topic,
            event -> {
              if (event instanceof CacheKeyInvalidatedEvent carrier) {
                listener.accept(carrier.getId());
              }
            });
  }

  public static void send(KeycloakSessionFactory sessions, String topic, String text) {
    KeycloakModelUtils.runJobInTransaction(
        sessions,
        session ->
            session
                .getProvider(ClusterProvider.class)
                .notify(topic, new CacheKeyInvalidatedEvent(text), true));
  }

  /**
   * It rises whenever this node drops a realm, role, group, client or key from its cache. Empty
   * without that cache.
   */
  public static OptionalLong realmCacheRevision(KeycloakSession session) {
    return session.getProvider(CacheRealmProvider.class) instanceof RealmCacheSession cache
        ? OptionalLong.of(cache.getStartupRevision())
        : OptionalLong.empty();
  }
}
