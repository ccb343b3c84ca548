package io.keycloakredwire.engine;

import io.keycloakredwire.io.Periodic;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;

/**
 * The threads on which logins wait for the realm. There are fewer while the grant checks run late,
 * so that a crowd of clients cannot take all of Keycloak's time, and never none.
 */
final class LoginCalls implements Executor, AutoCloseable {
  private static final int MAX_WAITING = 10_000;
  private static final int FEWEST = 4;

  private final ThreadPoolExecutor pool;
  private final int most;

  LoginCalls(int most) {
    this.most = most;
    pool = Periodic.pool("redwire-realm", most, MAX_WAITING);
  }

  @Override
  public void execute(Runnable call) {
    pool.execute(call);
  }

  /** How many may be at the realm at once, for now. */
  int limit() {
    return pool.getCorePoolSize();
  }

  boolean areWaiting() {
    return !pool.getQueue().isEmpty();
  }

  /** Call this after each round of checks. */
  void pace(boolean checksAreLate) {
    int now = limit();
    if (checksAreLate && now > FEWEST) {
      pool.setCorePoolSize(FEWEST);
      pool.setMaximumPoolSize(FEWEST);
    } else if (!checksAreLate && now < most) {
      pool.setMaximumPoolSize(Math.min(most, 2 * now));
      pool.setCorePoolSize(Math.min(most, 2 * now));
    }
  }

  @Override
  public void close() {
    pool.shutdownNow();
  }
}
