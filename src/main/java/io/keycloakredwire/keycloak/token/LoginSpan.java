package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.keycloak.settings.Setting;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.utils.SessionExpirationUtils;

/** How the login behind a token can end without anyone touching it. */
public final class LoginSpan {
  private LoginSpan() {}

  /** When to look at it again, in milliseconds since 1970. Null if time cannot end it. */
  public static @Nullable Long due(
      RealmContext context, TokenSession login, TokenSession.Live live) {
    StoredLogin stored = live.stored();
    if (stored == null) {
      boolean isService = live.client().getId().equals(live.user().getServiceAccountClientLink());
      return isService ? null : Long.valueOf(login.expires() * 1000);
    }
    long next = stored.latestEnd();
    for (StoredLogin.IdleSpan span : stored.idleSpans()) {
      next = Math.min(next, beforeIdle(context, span));
    }
    // The end of a login that is kept only in memory deletes no row, and so may go unannounced.
    return StoredLogins.ALL_HAVE_ROWS ? next : 0;
  }

  /** All that decides how long a client's logins last. */
  public static String limitsOf(RealmModel realm, ClientModel client) {
    StringBuilder limits = new StringBuilder().append(realm.isRememberMe());
    for (boolean offline : List.of(false, true)) {
      for (boolean remembered : List.of(false, true)) {
        limits.append(
            List.of(
                SessionExpirationUtils.calculateUserSessionIdleTimestamp(
                    offline, remembered, 0, realm),
                SessionExpirationUtils.calculateUserSessionMaxLifespanTimestamp(
                    offline, remembered, 0, realm),
                SessionExpirationUtils.calculateClientSessionIdleTimestamp(
                    offline, remembered, 0, realm, client),
                SessionExpirationUtils.calculateClientSessionMaxLifespanTimestamp(
                    offline, remembered, 0, 0, realm, client)));
      }
    }
    return limits.toString();
  }

  /**
   * {@link KeptLogins} acts in a check after half of the idle time, if a connection is open then.
   */
  private static long beforeIdle(RealmContext context, StoredLogin.IdleSpan span) {
    if (!context.settings().flag(Setting.TOKEN_KEEP_LOGIN)) {
      return span.ends();
    }
    long now = Time.currentTimeMillis();
    return now < span.half() ? span.half() : now + (span.ends() - now) / 4;
  }
}
