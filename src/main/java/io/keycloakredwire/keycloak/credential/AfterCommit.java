package io.keycloakredwire.keycloak.credential;

import org.keycloak.models.AbstractKeycloakTransaction;
import org.keycloak.models.KeycloakSession;

/** Work for when the request's transaction has committed and given back its connection. */
public final class AfterCommit extends AbstractKeycloakTransaction {
  private final Runnable work;
  private final boolean alsoAfterRollback;

  private AfterCommit(Runnable work, boolean alsoAfterRollback) {
    this.work = work;
    this.alsoAfterRollback = alsoAfterRollback;
  }

  public static void run(KeycloakSession session, Runnable work) {
    session.getTransactionManager().enlistAfterCompletion(new AfterCommit(work, false));
  }

  static void orRollback(KeycloakSession session, Runnable work) {
    session.getTransactionManager().enlistAfterCompletion(new AfterCommit(work, true));
  }

  @Override
  protected void commitImpl() {
    work.run();
  }

  @Override
  protected void rollbackImpl() {
    if (alsoAfterRollback) {
      work.run();
    }
  }
}
