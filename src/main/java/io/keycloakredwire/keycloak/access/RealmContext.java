package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.RealmSettings;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.services.Urls;

/** One request's view of a realm: what every check needs. */
public record RealmContext(
    KeycloakSession session, RealmModel realm, RealmSettings settings, AccessRule rule) {

  public static RealmContext of(KeycloakSession session, RealmModel realm) {
    RealmSettings settings = RealmSettings.of(realm);
    return new RealmContext(session, realm, settings, new AccessRule(session, realm, settings));
  }

  public String issuer() {
    return Urls.realmIssuer(session.getContext().getUri().getBaseUri(), realm.getName());
  }

  /** The latest not-before of the realm and the user, in seconds. */
  public int notBefore(@Nullable UserModel user) {
    int own = user == null ? 0 : session.users().getNotBeforeOfUser(realm, user);
    return Math.max(realm.getNotBefore(), own);
  }
}
