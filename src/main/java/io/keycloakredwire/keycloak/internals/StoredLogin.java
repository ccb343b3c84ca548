package io.keycloakredwire.keycloak.internals;

import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientSessionContext;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OfflineUserSessionModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.utils.SessionExpirationUtils;
import org.keycloak.representations.AccessToken;
import org.keycloak.services.util.DefaultClientSessionContext;
import org.keycloak.utils.RoleResolveUtil;

/**
 * A login that has not been signed out or timed out, as one client has it.
 *
 * @param part the client's own session within it, if that lives
 */
@SuppressWarnings("removal") // Keycloak 26 still times a client session out by its timestamp.
public record StoredLogin(
    UserSessionModel session, ClientModel client, @Nullable AuthenticatedClientSessionModel part) {
  /** When something was last used, and when it then idles out. Both in milliseconds since 1970. */
  public record IdleSpan(long used, long ends) {
    public long half() {
      return used + (ends - used) / 2;
    }
  }

  /** It reads no user. */
  public String userId() {
    return session instanceof OfflineUserSessionModel row
        ? row.getUserId()
        : session.getUser().getId();
  }

  /** That of the login, and then that of the client's part. */
  public List<IdleSpan> idleSpans() {
    RealmModel realm = client.getRealm();
    boolean offline = session.isOffline();
    boolean remembered = session.isRememberMe();
    long used = session.getLastSessionRefresh() * 1000L;
    IdleSpan whole =
        new IdleSpan(
            used,
            SessionExpirationUtils.calculateUserSessionIdleTimestamp(
                offline, remembered, used, realm));
    if (part == null) {
      return List.of(whole);
    }
    // Without persistent sessions, Keycloak does not keep the row of an offline part current.
    used = offline && !StoredLogins.ALL_HAVE_ROWS ? used : part.getTimestamp() * 1000L;
    return List.of(
        whole,
        new IdleSpan(
            used,
            SessionExpirationUtils.calculateClientSessionIdleTimestamp(
                offline, remembered, used, realm, client)));
  }

  /** When it ends however much it is used, in milliseconds since 1970. */
  public long latestEnd() {
    RealmModel realm = client.getRealm();
    boolean offline = session.isOffline();
    boolean remembered = session.isRememberMe();
    long started = session.getStarted() * 1000L;
    long whole =
        SessionExpirationUtils.calculateUserSessionMaxLifespanTimestamp(
            offline, remembered, started, realm);
    long own =
        part == null
            ? -1
            : SessionExpirationUtils.calculateClientSessionMaxLifespanTimestamp(
                offline, remembered, part.getStarted() * 1000L, started, realm, client);
    // Keycloak gives -1 for no limit.
    return LongStream.of(whole, own).filter(time -> time > 0).min().orElse(Long.MAX_VALUE);
  }

  /** Gives a token the roles that its client would get now. */
  public void addRolesTo(AccessToken token, KeycloakSession request) {
    if (part != null) {
      ClientSessionContext scopes =
          DefaultClientSessionContext.fromClientSessionScopeParameter(part, request);
      token.setRealmAccess(RoleResolveUtil.getResolvedRealmRoles(request, scopes, false));
      token.setResourceAccess(RoleResolveUtil.getAllResolvedClientRoles(request, scopes));
    }
  }

  /** A row outlives its time until Keycloak cleans up. */
  StoredLogin withoutExpiredPart() {
    long now = Time.currentTimeMillis();
    return part == null || (now < latestEnd() && now < idleSpans().get(1).ends())
        ? this
        : new StoredLogin(session, client, null);
  }
}
