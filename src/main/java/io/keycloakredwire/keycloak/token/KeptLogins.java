package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import java.util.List;
import org.jboss.logging.Logger;
import org.keycloak.common.util.Time;
import org.keycloak.models.KeycloakSession;

/** Keeps logins that are in use from idling out, as refreshing their tokens would. */
public final class KeptLogins {
  private static final Logger LOG = Logger.getLogger(KeptLogins.class);

  /** The answer waits for the writes. Those that do not fit are still due at the next check. */
  private static final int MAX_WRITES = 100;

  private KeptLogins() {}

  private static boolean isDue(StoredLogin login) {
    return login.idleSpans().stream().anyMatch(span -> Time.currentTimeMillis() >= span.half());
  }

  /**
   * Writes those whose idle time is half over. It does so after the request's transaction and never
   * fails, so that it cannot hold up a revocation.
   */
  public static void keep(KeycloakSession session, List<StoredLogin> logins) {
    List<StoredLogin> due = logins.stream().filter(KeptLogins::isDue).limit(MAX_WRITES).toList();
    if (due.isEmpty()) {
      return;
    }
    AfterCommit.run(
        session,
        () -> {
          try {
            StoredLogins.markUsed(session.getKeycloakSessionFactory(), due);
          } catch (RuntimeException | LinkageError e) {
            LOG.warnf("Logins that are in use were not kept alive: %s", e.getClass());
          }
        });
  }
}
