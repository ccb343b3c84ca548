package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.Setting;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.Profile;
import org.keycloak.common.util.Time;
import org.keycloak.events.Details;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.utils.SessionExpirationUtils;

/**
 * How the login behind a token can end without anyone touching it.
 *
 * @param next when to look at it again, in milliseconds since 1970; null if time cannot end it
 * @param broker the identity provider that it came from, without which it is over
 */
@SuppressWarnings("removal") // Keycloak 26 still times a client session out by its timestamp.
public record LoginSpan(@Nullable Long next, boolean offline, @Nullable String broker) {
  private static final boolean STORED =
      Profile.isFeatureEnabled(Profile.Feature.PERSISTENT_USER_SESSIONS);

  /** For a login that has just passed its check. */
  public static LoginSpan of(RealmContext context, UserModel user, Login login) {
    ClientModel client = context.realm().getClientByClientId(login.clientId());
    if (login.sessionId().isEmpty()) {
      boolean isService = client.getId().equals(user.getServiceAccountClientLink());
      return new LoginSpan(isService ? null : Long.valueOf(login.expires() * 1000), false, null);
    }
    UserSessionModel session = login.session(context, client);
    if (session == null) {
      return new LoginSpan(0L, false, null);
    }
    // The end of a login that is kept only in memory deletes no row, and so may go unannounced.
    return new LoginSpan(
        STORED ? next(context, session, client) : 0,
        session.isOffline(),
        session.getNote(Details.IDENTITY_PROVIDER));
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

  private static long next(RealmContext context, UserSessionModel login, ClientModel client) {
    RealmModel realm = context.realm();
    boolean offline = login.isOffline();
    boolean remembered = login.isRememberMe();
    long started = login.getStarted() * 1000L;
    long used = login.getLastSessionRefresh() * 1000L;
    LongStream.Builder times = LongStream.builder();
    times.add(
        SessionExpirationUtils.calculateUserSessionMaxLifespanTimestamp(
            offline, remembered, started, realm));
    times.add(
        beforeIdle(
            context,
            used,
            SessionExpirationUtils.calculateUserSessionIdleTimestamp(
                offline, remembered, used, realm)));
    AuthenticatedClientSessionModel part =
        login.getAuthenticatedClientSessionByClient(client.getId());
    if (part != null) {
      used = part.getTimestamp() * 1000L;
      times.add(
          SessionExpirationUtils.calculateClientSessionMaxLifespanTimestamp(
              offline, remembered, part.getStarted() * 1000L, started, realm, client));
      times.add(
          beforeIdle(
              context,
              used,
              SessionExpirationUtils.calculateClientSessionIdleTimestamp(
                  offline, remembered, used, realm, client)));
    }
    // Keycloak gives -1 for no limit.
    return times.build().filter(time -> time > 0).min().orElse(0);
  }

  /**
   * {@link KeptLogins} acts in a check after half of the idle time, if a connection is open then.
   */
  private static long beforeIdle(RealmContext context, long used, long idle) {
    if (!context.settings().flag(Setting.TOKEN_KEEP_LOGIN) || idle <= 0) {
      return idle;
    }
    long now = Time.currentTimeMillis();
    long half = used + (idle - used) / 2;
    return now < half ? half : now + (idle - now) / 4;
  }
}
