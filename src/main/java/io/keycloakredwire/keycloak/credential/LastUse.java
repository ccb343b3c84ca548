package io.keycloakredwire.keycloak.credential;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.changes.Notices;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.utils.KeycloakModelUtils;

/**
 * When a key or database password was last used, to within an hour. A node writes it at most once
 * an hour for each credential.
 */
public final class LastUse {
  private static final Logger LOG = Logger.getLogger(LastUse.class);
  private static final String FIELD = "last_used";
  private static final Cache<Basis, Boolean> NOTED =
      Caffeine.newBuilder().maximumSize(200_000).expireAfterWrite(Duration.ofHours(1)).build();

  private LastUse() {}

  /** Call this for each accepted handshake. */
  public static void note(RealmContext context, String userId, Basis basis) {
    if ((basis.kind() != Basis.Kind.KEY && basis.kind() != Basis.Kind.PASSWORD)
        || NOTED.getIfPresent(basis) != null
        || NOTED.asMap().putIfAbsent(basis, true) != null) {
      return;
    }
    UserModel user = context.session().users().getUserById(context.realm(), userId);
    if (user == null || find(user, basis).isEmpty()) {
      return;
    }
    KeycloakSessionFactory sessions = context.session().getKeycloakSessionFactory();
    String realmId = context.realm().getId();
    Instant now = Instant.ofEpochSecond(Time.currentTime());
    // In a transaction of its own, so that nothing that goes wrong here can fail the handshake.
    AfterCommit.run(
        context.session(),
        () -> {
          try {
            // When all reconnect at once, a notice for each would queue up before those that
            // matter.
            KeycloakModelUtils.runJobInTransaction(
                sessions,
                own -> Notices.unannounced(own, () -> write(own, realmId, userId, basis, now)));
          } catch (RuntimeException e) {
            // Only the class: a database's message can quote the row, and so the verifier.
            LOG.infof(
                "The last use of a credential of user %s was not stored: %s", userId, e.getClass());
          }
        });
  }

  public static @Nullable Instant of(CredentialModel credential) {
    try {
      return Instant.parse(data(credential).path(FIELD).asText());
    } catch (DateTimeException never) {
      return null;
    }
  }

  private static void write(
      KeycloakSession session, String realmId, String userId, Basis basis, Instant now) {
    RealmModel realm = session.realms().getRealm(realmId);
    session.getContext().setRealm(realm);

    UserModel user = session.users().getUserById(realm, userId);
    if (user != null) {
      CredentialLock.change(
          RealmContext.of(session, realm),
          user,
          () -> {
            Optional<CredentialModel> found = find(user, basis);
            found.ifPresent(
                credential -> {
                  credential.setCredentialData(
                      data(credential).put(FIELD, now.toString()).toString());
                  user.credentialManager().updateStoredCredential(credential);
                });
            return found;
          });
    }
  }

  /** The account password's verifier is left out: logins rewrite it without the lock. */
  private static Optional<CredentialModel> find(UserModel user, Basis basis) {
    String fact = basis.facts().get(0);
    return basis.kind() == Basis.Kind.KEY
        ? Optional.ofNullable(user.credentialManager().getStoredCredentialById(fact))
        : user.credentialManager()
            .getStoredCredentialsByTypeStream(CredentialTypes.DATABASE_PASSWORD)
            .findFirst()
            .filter(found -> data(found).path("binding").asText().equals(fact));
  }

  private static ObjectNode data(CredentialModel credential) {
    try {
      return Json.parse(requireNonNullElse(credential.getCredentialData(), ""));
    } catch (MalformedException e) {
      return Json.object();
    }
  }
}
