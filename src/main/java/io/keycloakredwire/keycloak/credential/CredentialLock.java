package io.keycloakredwire.keycloak.credential;

import io.keycloakredwire.keycloak.access.ClusterLocks;
import io.keycloakredwire.keycloak.access.PollingWait;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.Sha256;
import java.time.Duration;
import java.util.UUID;
import java.util.function.Supplier;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.UserModel;

/**
 * Makes changes to one user's database credentials take turns, across the cluster. Without it,
 * racing requests could pass the limit on keys.
 */
public final class CredentialLock {
  /** A node that dies with the lock blocks the user's changes no longer than this. */
  private static final long HOLD_SECONDS = 30;

  private static final PollingWait WAIT =
      new PollingWait(Duration.ofMillis(20), Duration.ofSeconds(10));

  private CredentialLock() {}

  /**
   * Reads and changes the user's credentials as the database has them. The lock is held until the
   * transaction ends; if it cannot be had, this throws a 503.
   */
  public static <T> T change(RealmContext context, UserModel user, Supplier<T> change) {
    KeycloakSession session = context.session();
    String key = "redwire.credentials." + Sha256.textOf(user.getId());
    if (!WAIT.until(() -> ClusterLocks.claim(session, key, HOLD_SECONDS))) {
      throw JsonHttp.error(
          503, "busy", "Another change to this user's credentials is under way. Try again.");
    }
    KeycloakSessionFactory sessions = session.getKeycloakSessionFactory();
    AfterCommit.orRollback(session, () -> ClusterLocks.release(sessions, key));

    // Keycloak refuses to write a service account's credentials, though it reads, exports and
    // imports them. No other transaction sees the link missing.
    String link = user.getServiceAccountClientLink();
    if (link != null) {
      user.setServiceAccountClientLink(null);
    }
    try {
      // This removes nothing, but after any write Keycloak reads the user past its cache.
      user.credentialManager().removeStoredCredentialById(UUID.randomUUID().toString());
      return change.get();
    } catch (RuntimeException e) {
      session.getTransactionManager().setRollbackOnly();
      throw e;
    } finally {
      if (link != null) {
        user.setServiceAccountClientLink(link);
      }
    }
  }
}
