package io.keycloakredwire.keycloak.access;

import java.sql.SQLException;
import java.util.Arrays;
import org.keycloak.common.Profile;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.SingleUseObjectProvider;
import org.keycloak.models.utils.KeycloakModelUtils;

/** Locks that only one request in the cluster can take. Each shows at once, not at the commit. */
public final class ClusterLocks {
  /** With this feature, which only some releases have, locks are rows in the database. */
  private static final boolean IN_DATABASE =
      Arrays.stream(Profile.Feature.values())
          .anyMatch(
              feature -> feature.name().equals("STATELESS") && Profile.isFeatureEnabled(feature));

  /** The class of SQL states for a violated constraint. */
  private static final String CONFLICT = "23";

  private ClusterLocks() {}

  /** Takes the lock for so long, and tells whether it was free. */
  public static boolean claim(KeycloakSession session, String key, long seconds) {
    if (!IN_DATABASE) {
      return put(session, key, seconds);
    }
    // In the request's transaction, even a failed claim would lock the row until the request ends,
    // and so keep the holder from releasing the lock that this request is waiting for.
    try {
      return KeycloakModelUtils.runJobInTransactionWithResult(
          session.getKeycloakSessionFactory(), own -> put(own, key, seconds));
    } catch (RuntimeException e) {
      if (isLostRace(e)) {
        return false;
      }
      throw e;
    }
  }

  /** Frees the lock. It needs no open transaction. */
  public static void release(KeycloakSessionFactory sessions, String key) {
    KeycloakModelUtils.runJobInTransaction(sessions, own -> own.singleUseObjects().remove(key));
  }

  private static boolean put(KeycloakSession session, String key, long seconds) {
    SingleUseObjectProvider locks = session.singleUseObjects();
    // When a node dies, Infinispan retries a put and takes an equal value that it finds for its
    // own. All locks are equal, so the put alone would then report a held lock as free.
    return !locks.contains(key) && locks.putIfAbsent(key, seconds);
  }

  /** Where the put is a MERGE, as on H2, the slower of two fails on the primary key. */
  private static boolean isLostRace(Throwable fault) {
    for (Throwable cause = fault; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql
          && String.valueOf(sql.getSQLState()).startsWith(CONFLICT)) {
        return true;
      }
    }
    return false;
  }
}
