package io.keycloakredwire.keycloak.internals;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.ClientConnection;
import org.keycloak.common.util.Time;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserLoginFailureModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.credential.PasswordCredentialModel;
import org.keycloak.services.managers.BruteForceProtector;

/** Every use of Keycloak's brute-force protection, whose signatures change within 26.x. */
public record Lockout(KeycloakSession session, RealmModel realm) {
  private static final MethodHandle FAILED = report("failedLogin");
  private static final MethodHandle SUCCEEDED = report("successfulLogin");

  /** A permanent lockout disables the user, and leaves this mark to tell it from an admin's act. */
  public static boolean isDisabledByGuesses(UserModel user) {
    return !user.isEnabled()
        && BruteForceProtector.DISABLED_BY_PERMANENT_LOCKOUT.equals(
            user.getFirstAttribute(UserModel.DISABLED_REASON));
  }

  public boolean isLocked(UserModel user) {
    if (isDisabledByGuesses(user)) {
      return true;
    }
    // This reads the record itself. Within a login, the protector also reports a user as locked
    // while another of their logins is under way, which would strip parallel tokens of their role.
    UserLoginFailureModel failures = failures(user.getId());
    return failures != null
        && (Time.currentTime() < failures.getFailedLoginNotBefore() || isForGood(failures));
  }

  /** A guess that waited for its turn holds the user as they were before Keycloak disabled them. */
  private boolean isForGood(UserLoginFailureModel failures) {
    int temporary = realm.getMaxTemporaryLockouts();
    return realm.isPermanentLockout()
        && (failures.getNumTemporaryLockouts() > temporary
            || (temporary == 0
                && failures.getNumFailures() >= Math.max(1, realm.getFailureFactor())));
  }

  /**
   * Keycloak counts the failure on another thread. It has done so once {@link #tally} has changed
   * and, after that, the report is no longer under way.
   */
  public LoginReport failed(UserModel user, String peer) {
    LoginReport from = new LoginReport(peer);
    send(FAILED, user, from);
    return from;
  }

  /** Clears the user's count of failures, if there is one. */
  public void succeeded(UserModel user, String peer) {
    UserLoginFailureModel failures = failures(user.getId());
    if (failures != null && failures.getNumFailures() > 0) {
      send(SUCCEEDED, user, new LoginReport(peer));
    }
  }

  /**
   * It changes with each failure. Neither part does so alone: two failures can fall in one
   * millisecond, and after a long pause the count starts again.
   */
  public record Tally(int failures, long lastMillis) {}

  public Tally tally(String userId) {
    UserLoginFailureModel failures = failures(userId);
    return failures == null
        ? new Tally(0, 0)
        : new Tally(failures.getNumFailures(), failures.getLastFailure());
  }

  private @Nullable UserLoginFailureModel failures(String userId) {
    return realm.isBruteForceProtected()
        ? session.loginFailures().getUserLoginFailure(realm, userId)
        : null;
  }

  private void send(MethodHandle report, UserModel user, ClientConnection from) {
    try {
      BruteForceProtector protector = session.getProvider(BruteForceProtector.class);
      report.invoke(protector, realm, user, from, session.getContext().getUri());
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  /** The method takes no category in 26.4, and later one category or a set of them. */
  private static MethodHandle report(String name) {
    for (java.lang.reflect.Method method : BruteForceProtector.class.getMethods()) {
      if (method.getName().equals(name)) {
        try {
          MethodHandle handle = MethodHandles.publicLookup().unreflect(method);
          if (method.getParameterCount() == 4) {
            return handle;
          }
          String category = PasswordCredentialModel.TYPE;
          boolean single = method.getParameterTypes()[4] == String.class;
          return MethodHandles.insertArguments(handle, 5, single ? category : Set.of(category));
        } catch (IllegalAccessException e) {
          throw new IllegalStateException(e);
        }
      }
    }
    throw new IllegalStateException("This Keycloak has no BruteForceProtector." + name);
  }
}
