package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.ClusterLocks;
import io.keycloakredwire.keycloak.access.PollingWait;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.internals.Lockout;
import io.keycloakredwire.keycloak.internals.LoginReport;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.protocol.Sha256;
import java.time.Duration;
import org.keycloak.models.KeycloakSession;

/**
 * Makes guesses at one name take turns, across the cluster.
 *
 * <p>Keycloak counts a failure on another thread, so a burst would be judged before any of it was
 * counted. A wrong guess therefore holds the name's turn until its failure shows. While someone
 * holds it, a right password queues like a wrong one; otherwise it needs no turn, so a pool's
 * connections do not wait for each other.
 */
final class GuessTurn {
  /** A node that dies with the turn blocks the name no longer than this. */
  private static final long HOLD_SECONDS = 5;

  private static final PollingWait WAIT =
      new PollingWait(Duration.ofMillis(3), Duration.ofMillis(1500));

  private final KeycloakSession session;
  private final OwnTransaction afresh;
  private final String key;

  GuessTurn(RealmContext context, String who) {
    this.session = context.session();
    this.afresh = OwnTransaction.beside(session, context.realm());
    this.key = "redwire.guess." + Sha256.textOf(afresh.realmId() + who);
  }

  boolean isTaken() {
    return session.singleUseObjects().contains(key);
  }

  /** Waits for the turn, and tells whether it came. */
  boolean take() {
    return WAIT.until(() -> ClusterLocks.claim(session, key, HOLD_SECONDS));
  }

  void release() {
    AfterCommit.run(session, this::remove);
  }

  /** If the failure never shows, the turn is left to expire. */
  void releaseOnceCounted(String userId, Lockout.Tally before, LoginReport report) {
    AfterCommit.run(
        session,
        () -> {
          if (WAIT.until(() -> !tally(userId).equals(before) && !report.isUnderWay())) {
            remove();
          }
        });
  }

  private Lockout.Tally tally(String userId) {
    // A session remembers what it has read, so each look needs a new one.
    return afresh.call((own, realm) -> new Lockout(own, realm).tally(userId));
  }

  private void remove() {
    ClusterLocks.release(session.getKeycloakSessionFactory(), key);
  }
}
