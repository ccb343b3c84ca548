package io.keycloakredwire.keycloak.token;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.protocol.Cause;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.protocol.oidc.TokenManager;
import org.keycloak.protocol.oidc.encode.AccessTokenContext.SessionType;
import org.keycloak.protocol.oidc.encode.TokenContextEncoderProvider;
import org.keycloak.representations.AccessToken;
import org.keycloak.representations.JsonWebToken;
import org.keycloak.services.util.UserSessionUtil;

/**
 * The login behind an access token, which may outlive the token. These are the checks of Keycloak's
 * token introspection, without its cache of logins and the writes that it makes for a service
 * account.
 *
 * @param sessionId empty where the token has no session, as a service account's has none
 * @param actor who acts for the user, by the token's claim {@code act}
 */
public record TokenSession(
    String tokenId,
    String clientId,
    String sessionId,
    long issued,
    long expires,
    @Nullable String actor) {
  /** What a check found. */
  public sealed interface State {}

  /** The stored login is null for a token without a session. */
  public record Live(
      UserModel user,
      ClientModel client,
      @Nullable StoredLogin stored,
      @Nullable String impersonator)
      implements State {}

  /** The user, if the token led to one, is for the event. */
  public record Ended(Cause cause, @Nullable UserModel user) implements State {}

  /** For a token in which {@link SignedTokens#problem} found none. */
  public static TokenSession of(AccessToken token) {
    return new TokenSession(
        token.getId(),
        token.getIssuedFor(),
        requireNonNullElse(token.getSessionId(), ""),
        token.getIat(),
        token.getExp(),
        Impersonation.actorIn(token));
  }

  /** The same token's check. A lightweight token leaves its user to the session. */
  public static State check(RealmContext context, AccessToken token) {
    String subject = requireNonNullElse(token.getSubject(), "");
    UserModel user = subject.isEmpty() ? null : context.user(subject);
    return user == null && !subject.isEmpty()
        ? new Ended(Cause.USER_NOT_FOUND, null)
        : of(token).check(context, user);
  }

  /** Whether the login still lives, and is this user's if one is named. */
  public State check(RealmContext context, @Nullable UserModel named) {
    ClientModel client = context.realm().getClientByClientId(clientId);
    if (client == null || !client.isEnabled()) {
      return new Ended(Cause.CLIENT_DISABLED, named);
    }
    StoredLogin stored =
        sessionId.isEmpty() ? null : stored(context.session(), client).orElse(null);
    UserModel user = named == null && stored != null ? stored.session().getUser() : named;
    if (!sessionId.isEmpty()
        && (stored == null
            || user == null
            || !user.getId().equals(stored.userId())
            || !DirectoryIdentity.owns(user, stored.session()))) {
      return new Ended(Cause.LOGGED_OUT, named);
    }
    if (user == null || (stored == null && !DirectoryIdentity.owns(user, null, issued))) {
      return new Ended(Cause.USER_NOT_FOUND, null);
    }
    // Nobody could log out of a person's token without a session, so its expiry has to count.
    if (stored == null
        && !client.getId().equals(user.getServiceAccountClientLink())
        && expires <= Time.currentTime()) {
      return new Ended(Cause.TOKEN_EXPIRED, user);
    }
    if (issued < Math.max(context.notBefore(user), client.getNotBefore())) {
      return new Ended(Cause.NOT_BEFORE, user);
    }
    if (!new TokenManager.TokenRevocationCheck(context.session())
        .test(new JsonWebToken().id(tokenId))) {
      return new Ended(Cause.TOKEN_REVOKED, user);
    }
    String impersonator = stored == null ? null : Impersonation.by(stored.session());
    return new Live(user, client, stored, impersonator == null ? actor : impersonator);
  }

  /** The online or offline session that the token is from, while it lives. */
  public Optional<StoredLogin> stored(KeycloakSession session, ClientModel client) {
    SessionType type;
    try {
      type =
          session
              .getProvider(TokenContextEncoderProvider.class)
              .getTokenContextFromTokenId(tokenId)
              .getSessionType();
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
    Optional<StoredLogin> online =
        type.isAllowLookupOnlineUserSession()
            ? StoredLogins.find(session, client, sessionId, false)
                .filter(login -> gaveToken(login, type))
            : Optional.empty();
    return online.isPresent() || !type.isAllowLookupOfflineUserSession()
        ? online
        : StoredLogins.find(session, client, sessionId, true)
            .filter(login -> gaveToken(login, type) && mayStayOffline(session, login));
  }

  /** A new login can reuse a session's id, and must not revive the old one's tokens. */
  private boolean gaveToken(StoredLogin login, SessionType type) {
    return issued + 1 >= login.session().getStarted()
        && (type.isAllowTransientClientSession()
            || (login.part() != null && issued + 1 >= login.part().getStarted()));
  }

  /**
   * An offline login ends when the user loses the role, or the client the scope, that allows it.
   */
  private static boolean mayStayOffline(KeycloakSession session, StoredLogin login) {
    return login.part() == null
        || (login.session().getUser() != null
            && UserSessionUtil.isOfflineAccessGranted(session, login.part()));
  }
}
