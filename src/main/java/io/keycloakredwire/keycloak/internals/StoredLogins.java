package io.keycloakredwire.keycloak.internals;

import jakarta.persistence.EntityManager;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.hibernate.jpa.HibernateHints;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.MultiSiteUtils;
import org.keycloak.common.util.Time;
import org.keycloak.connections.infinispan.InfinispanConnectionProvider;
import org.keycloak.events.EventBuilder;
import org.keycloak.infinispan.util.InfinispanUtils;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.UserSessionProvider;
import org.keycloak.models.session.UserSessionPersisterProvider;
import org.keycloak.models.sessions.infinispan.entities.EmbeddedClientSessionKey;
import org.keycloak.models.utils.KeycloakModelUtils;
import org.keycloak.protocol.oidc.utils.OAuth2CodeParser;
import org.keycloak.services.managers.AuthenticationManager;

/**
 * Reads logins from Keycloak's database, and never through its cache.
 *
 * <p>A sign-out takes a login out of that cache before the deletion of its row commits. A read in
 * between misses the cache, finds the row and caches the login again, for good (the Keycloak
 * project tracks this as keycloak/keycloak#51127). So a read through the cache can undo a sign-out,
 * and can believe one that was undone. The row is always right.
 */
public final class StoredLogins {
  /** If not, an online login is only in memory, where nothing can bring it back. */
  public static final boolean ALL_HAVE_ROWS = MultiSiteUtils.isPersistentSessionsEnabled();

  private static final Set<UserSessionModel.State> SIGNED_OUT =
      EnumSet.of(
          UserSessionModel.State.LOGGING_OUT,
          UserSessionModel.State.LOGGED_OUT,
          UserSessionModel.State.LOGGED_OUT_UNCONFIRMED);

  private StoredLogins() {}

  /** The login with this id in the client's realm, while it lives. */
  public static Optional<StoredLogin> find(
      KeycloakSession session, ClientModel client, String id, boolean offline) {
    RealmModel realm = client.getRealm();
    UserSessionModel login = read(session, realm, id, offline);
    // A sign-out that waits for other clients to confirm it leaves the login in place.
    if (login == null
        || !AuthenticationManager.isSessionValid(realm, login)
        || (!offline && SIGNED_OUT.contains(login.getState()))) {
      return Optional.empty();
    }
    return Optional.of(
        hasRow(offline)
            ? new StoredLogin(
                    login, client, rows(session).loadClientSession(realm, client, login, offline))
                .withoutExpiredPart()
            : new StoredLogin(
                login, client, login.getAuthenticatedClientSessionByClient(client.getId())));
  }

  /** Reads many at once, so that {@link #find} needs no query for them. It does so from 26.7. */
  public static void prefetch(KeycloakSession session, Collection<String> ids) {
    if (ids.size() > 1 && ALL_HAVE_ROWS) {
      EntityManager database = HibernateAccess.of(session);
      for (String entity :
          List.of("PersistentUserSessionEntity", "PersistentClientSessionEntity")) {
        database
            .createQuery(
                "select s from " + entity + " s where s.userSessionId in :ids", Object.class)
            .setParameter("ids", ids)
            .setHint(HibernateHints.HINT_READ_ONLY, true)
            .getResultList();
      }
    }
  }

  /** Redeems an authorization code by Keycloak's own checks, which would read through the cache. */
  public static OAuth2CodeParser.ParseResult redeem(
      KeycloakSession session, RealmModel realm, String code) {
    // The parser asks only for an online login, with its id as the second argument.
    Object fromRows =
        Proxy.newProxyInstance(
            UserSessionProvider.class.getClassLoader(),
            new Class<?>[] {UserSessionProvider.class},
            (view, method, arguments) -> read(session, realm, (String) arguments[1], false));
    return OAuth2CodeParser.parseCode(
        MethodOverride.of(KeycloakSession.class, session, "sessions", real -> fromRows),
        code,
        realm,
        new EventBuilder(realm, session));
  }

  /** Marks logins as used now, as a refresh of their tokens would, in a transaction of its own. */
  @SuppressWarnings(
      "removal") // Keycloak's own refresh still sets a client session's time this way.
  public static void markUsed(KeycloakSessionFactory sessions, List<StoredLogin> logins) {
    List<Runnable> evictions = new ArrayList<>();
    KeycloakModelUtils.runJobInTransaction(
        sessions,
        own -> {
          for (StoredLogin known : logins) {
            RealmModel realm = own.realms().getRealm(known.client().getRealm().getId());
            own.getContext().setRealm(realm);
            ClientModel client = realm.getClientById(known.client().getId());
            find(own, client, known.session().getId(), known.session().isOffline())
                .ifPresent(
                    login -> {
                      login.session().setLastSessionRefresh(Time.currentTime());
                      Optional.ofNullable(login.part())
                          .ifPresent(part -> part.setTimestamp(Time.currentTime()));
                      if (hasRow(login.session().isOffline())) {
                        evictions.add(eviction(own, login));
                      }
                    });
          }
        });
    evictions.forEach(Runnable::run);
  }

  /** Ends one client's part of an online login, so that its next sign-in starts with no notes. */
  public static void dropPart(KeycloakSession session, AuthenticatedClientSessionModel part) {
    if (ALL_HAVE_ROWS) {
      StoredLogin login = new StoredLogin(part.getUserSession(), part.getClient(), part);
      KeycloakModelUtils.runJobInTransaction(
          session.getKeycloakSessionFactory(),
          own ->
              rows(own)
                  .removeClientSession(login.session().getId(), login.client().getId(), false));
      eviction(session, login).run();
    }
  }

  /** The cache would keep the old state. Unlike a write to it, a removal revives nothing. */
  private static Runnable eviction(KeycloakSession session, StoredLogin login) {
    InfinispanConnectionProvider caches = session.getProvider(InfinispanConnectionProvider.class);
    boolean offline = login.session().isOffline();
    Map<Object, Object> wholes =
        caches.getCache(
            offline
                ? InfinispanConnectionProvider.OFFLINE_USER_SESSION_CACHE_NAME
                : InfinispanConnectionProvider.USER_SESSION_CACHE_NAME,
            false);
    Map<Object, Object> parts =
        caches.getCache(
            offline
                ? InfinispanConnectionProvider.OFFLINE_CLIENT_SESSION_CACHE_NAME
                : InfinispanConnectionProvider.CLIENT_SESSION_CACHE_NAME,
            false);
    String id = login.session().getId();
    Object partId = new EmbeddedClientSessionKey(id, login.client().getId());
    return () -> {
      if (wholes != null && parts != null) {
        parts.remove(partId);
        wholes.remove(id);
      }
    };
  }

  private static @Nullable UserSessionModel read(
      KeycloakSession session, RealmModel realm, String id, boolean offline) {
    if (hasRow(offline)) {
      return rows(session).loadUserSession(realm, id, offline);
    }
    return offline
        ? session.sessions().getOfflineUserSession(realm, id)
        : session.sessions().getUserSession(realm, id);
  }

  private static boolean hasRow(boolean offline) {
    return ALL_HAVE_ROWS || (offline && !InfinispanUtils.isRemoteInfinispan());
  }

  private static UserSessionPersisterProvider rows(KeycloakSession session) {
    return session.getProvider(UserSessionPersisterProvider.class);
  }
}
