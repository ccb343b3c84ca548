package io.keycloakredwire.keycloak.server;

import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.models.utils.KeycloakModelUtils;

/** Runs work in a new session of a realm. It stays usable after the request that made it. */
public record OwnTransaction(KeycloakSessionFactory sessions, String realmId) {
  public static OwnTransaction beside(KeycloakSession request, RealmModel realm) {
    return new OwnTransaction(request.getKeycloakSessionFactory(), realm.getId());
  }

  public void run(BiConsumer<KeycloakSession, RealmModel> work) {
    KeycloakModelUtils.runJobInTransaction(sessions, own -> work.accept(own, enter(own)));
  }

  public <T> T call(BiFunction<KeycloakSession, RealmModel, T> work) {
    return KeycloakModelUtils.runJobInTransactionWithResult(
        sessions, own -> work.apply(own, enter(own)));
  }

  private RealmModel enter(KeycloakSession own) {
    RealmModel realm = own.realms().getRealm(realmId);
    own.getContext().setRealm(realm);
    return realm;
  }
}
