package io.keycloakredwire.keycloak.credential;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.changes.Notices;
import io.keycloakredwire.keycloak.internals.CredentialRows;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.protocol.Json;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;

/**
 * When a key or database password was last used, to within an hour. A node writes it at most once
 * an hour for each credential.
 */
public final class LastUse {
  private static final Logger LOG = Logger.getLogger(LastUse.class);
  private static final String FIELD = "last_used";
  private static final Cache<String, Boolean> NOTED =
      Caffeine.newBuilder().maximumSize(200_000).expireAfterWrite(Duration.ofHours(1)).build();

  private LastUse() {}

  /**
   * Call this for each accepted handshake. It waits for no other change of the user's credentials.
   *
   * @param name differs for each credential, and for each new secret of one
   */
  public static void note(
      RealmContext context, String userId, String name, Predicate<CredentialModel> used) {
    if (NOTED.getIfPresent(name) != null || NOTED.asMap().putIfAbsent(name, true) != null) {
      return;
    }
    OwnTransaction later = OwnTransaction.beside(context.session(), context.realm());
    Instant now = Instant.ofEpochSecond(Time.currentTime());
    // In a transaction of its own, so that nothing that goes wrong here can fail the handshake.
    AfterCommit.run(
        context.session(),
        () -> {
          try {
            // When all reconnect at once, a notice for each would queue up before those that
            // matter.
            later.run(
                (own, realm) -> Notices.unannounced(own, () -> write(own, userId, used, now)));
          } catch (RuntimeException e) {
            // Only the class: a database's message can quote the row, and so the verifier.
            LOG.infof(
                "The last use of a credential of user %s was not stored: %s", userId, e.getClass());
          }
        });
  }

  public static @Nullable Instant of(CredentialModel credential) {
    try {
      return Instant.parse(Json.parseOrEmpty(credential.getCredentialData()).path(FIELD).asText());
    } catch (DateTimeException never) {
      return null;
    }
  }

  private static void write(
      KeycloakSession session, String userId, Predicate<CredentialModel> used, Instant now) {
    UserModel user = session.users().getUserById(session.getContext().getRealm(), userId);
    if (user == null) {
      return;
    }
    Function<CredentialModel, String> stamp =
        stored -> {
          String data = stored.getCredentialData();
          return used.test(stored)
              ? DirectoryIdentity.bind(user, Json.parseOrEmpty(data).put(FIELD, now.toString()))
              : data;
        };
    DirectoryIdentity.credentials(user)
        .filter(used)
        .findAny()
        .ifPresent(seen -> CredentialRows.editData(session, user, seen.getId(), stamp));
  }
}
