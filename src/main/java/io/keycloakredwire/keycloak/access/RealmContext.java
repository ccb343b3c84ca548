package io.keycloakredwire.keycloak.access;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.internals.UserBatch;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;
import org.keycloak.services.Urls;

/** One request's view of a realm: what every check needs. */
public record RealmContext(
    KeycloakSession session, RealmModel realm, RealmSettings settings, AccessRule rule) {
  /** Keyed by all that goes into an issuer, so an entry is never stale. */
  private static final Cache<List<String>, String> ISSUERS =
      Caffeine.newBuilder().maximumSize(1000).build();

  public static RealmContext of(KeycloakSession session, RealmModel realm) {
    RealmSettings settings = RealmSettings.of(realm);
    return new RealmContext(session, realm, settings, new AccessRule(session, realm, settings));
  }

  public String issuer() {
    URI base = session.getContext().getUri().getBaseUri();
    return ISSUERS.get(
        List.of(base.toString(), realm.getName()), key -> Urls.realmIssuer(base, realm.getName()));
  }

  /** Keycloak works out addresses, and looks up logins, for the realm of the request. */
  public <T> T in(RealmModel other, Supplier<T> work) {
    session.getContext().setRealm(other);
    try {
      return work.get();
    } finally {
      session.getContext().setRealm(realm);
    }
  }

  public @Nullable UserModel user(String id) {
    return session.users().getUserById(realm, id);
  }

  /** Some of the realm's users and service accounts. An empty search finds all. */
  public List<UserModel> users(String search, int first, int max) {
    Map<String, String> query = new HashMap<>(Map.of(UserModel.INCLUDE_SERVICE_ACCOUNT, "true"));
    if (!search.isEmpty()) {
      query.put(UserModel.SEARCH, search);
    }
    return session.users().searchForUserStream(realm, query, first, max).toList();
  }

  /** Those of the client {@code redwire}. */
  public Stream<RoleModel> roles() {
    return Stream.ofNullable(realm.getClientByClientId(RealmNames.REDWIRE))
        .flatMap(ClientModel::getRolesStream);
  }

  /** An event of this request. */
  public EventBuilder event(EventType type, String clientId, UserModel user) {
    return new EventBuilder(realm, session, session.getContext().getConnection())
        .event(type)
        .client(clientId)
        .user(user);
  }

  /** The latest not-before of the realm and the user, in seconds. */
  public int notBefore(@Nullable UserModel user) {
    int own = 0;
    if (user != null) {
      own =
          user instanceof UserBatch.User batched
              ? batched.notBefore()
              : session.users().getNotBeforeOfUser(realm, user);
    }
    return Math.max(realm.getNotBefore(), own);
  }
}
