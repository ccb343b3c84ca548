package io.keycloakredwire.keycloak.token;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.Terms;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Role;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.UserSessionProvider;
import org.keycloak.protocol.oidc.TokenManager;
import org.keycloak.protocol.oidc.encode.AccessTokenContext.SessionType;
import org.keycloak.protocol.oidc.encode.TokenContextEncoderProvider;
import org.keycloak.representations.AccessToken;
import org.keycloak.representations.JsonWebToken;
import org.keycloak.services.managers.AuthenticationManager;
import org.keycloak.services.util.UserSessionUtil;

/**
 * The login behind an access token, which may outlive the token. These are the checks of Keycloak's
 * token introspection, without the writes that it makes for a service account.
 *
 * @param sessionId empty where the token has no session, as a service account's has none
 * @param subject empty where a lightweight token leaves it to the session
 */
public record Login(
    String tokenId, String clientId, String sessionId, String subject, long issued, long expires) {

  /** For a token in which {@link SignedTokens#problem} found none. */
  public static Login of(AccessToken token) {
    return new Login(
        token.getId(),
        token.getIssuedFor(),
        requireNonNullElse(token.getSessionId(), ""),
        requireNonNullElse(token.getSubject(), ""),
        token.getIat(),
        token.getExp());
  }

  public static Login of(Basis basis, String userId) {
    List<String> facts = basis.facts();
    return new Login(
        facts.get(0),
        facts.get(1),
        facts.get(2),
        userId,
        Long.parseLong(facts.get(3)),
        Long.parseLong(facts.get(4)));
  }

  /** The facts of a basis, with only those left that all tokens of its client have in common. */
  static List<String> shared(Basis basis) {
    return List.of("", basis.facts().get(1), "", "0", "0", basis.facts().get(5));
  }

  /** The client's not-before at the time that {@link #check} made this basis. */
  static int clientNotBefore(Basis basis) {
    return Integer.parseInt(basis.facts().get(5));
  }

  /** The user, if the login still lives. */
  public Proof check(RealmContext context) {
    KeycloakSession session = context.session();
    RealmModel realm = context.realm();
    UserModel user = subject.isEmpty() ? null : session.users().getUserById(realm, subject);
    if (user == null && !subject.isEmpty()) {
      return new Proof.Invalid(Cause.USER_NOT_FOUND);
    }
    ClientModel client = realm.getClientByClientId(clientId);
    if (client == null || !client.isEnabled()) {
      return new Proof.Invalid(Cause.CLIENT_DISABLED, user);
    }
    String impersonator = null;
    if (!sessionId.isEmpty()) {
      UserSessionModel login = session(context, client);
      UserModel owner = login == null ? null : login.getUser();
      if (login == null || owner == null || (user != null && !user.getId().equals(owner.getId()))) {
        return new Proof.Invalid(Cause.LOGGED_OUT, user);
      }
      user = owner;
      impersonator = Impersonation.by(login);
    } else if (user == null) {
      return new Proof.Invalid(Cause.USER_NOT_FOUND);
    } else if (!client.getId().equals(user.getServiceAccountClientLink())
        && expires <= Time.currentTime()) {
      // Nobody could log out of a person's token without a session, so its expiry has to count.
      return new Proof.Invalid(Cause.TOKEN_EXPIRED, user);
    }
    if (issued < Math.max(context.notBefore(user), client.getNotBefore())) {
      return new Proof.Invalid(Cause.NOT_BEFORE, user);
    }
    JsonWebToken id = new JsonWebToken().id(tokenId);
    if (!new TokenManager.TokenRevocationCheck(session).test(id)) {
      return new Proof.Invalid(Cause.TOKEN_REVOKED, user);
    }
    Basis basis =
        Basis.of(
            Basis.Kind.TOKEN,
            tokenId,
            clientId,
            sessionId,
            Long.toString(issued),
            Long.toString(expires),
            Integer.toString(client.getNotBefore()));
    return new Proof.Valid(user, null, Role.ADMIN, basis, new Terms(null, impersonator));
  }

  /** The online or offline session that the token is from, while it lives. */
  @Nullable UserSessionModel session(RealmContext context, ClientModel client) {
    SessionType type;
    try {
      TokenContextEncoderProvider ids =
          context.session().getProvider(TokenContextEncoderProvider.class);
      type = ids.getTokenContextFromTokenId(tokenId).getSessionType();
    } catch (IllegalArgumentException e) {
      return null;
    }
    UserSessionProvider sessions = context.session().sessions();
    RealmModel realm = context.realm();
    if (type.isAllowLookupOnlineUserSession()) {
      UserSessionModel online = sessions.getUserSession(realm, sessionId);
      if (online != null && lives(online, client, type)) {
        return online;
      }
    }
    if (type.isAllowLookupOfflineUserSession()) {
      UserSessionModel offline = sessions.getOfflineUserSession(realm, sessionId);
      if (offline != null
          && lives(offline, client, type)
          && mayStayOffline(context, offline, client)) {
        return offline;
      }
    }
    return null;
  }

  private boolean lives(UserSessionModel login, ClientModel client, SessionType type) {
    if (!AuthenticationManager.isSessionValid(client.getRealm(), login)
        || predates(login.getStarted())) {
      return false;
    }
    if (type.isAllowTransientClientSession()) {
      return true;
    }
    AuthenticatedClientSessionModel part =
        login.getAuthenticatedClientSessionByClient(client.getId());
    return part != null && !predates(part.getStarted());
  }

  /**
   * An offline login ends when the user loses the role, or the client the scope, that allows it.
   */
  private static boolean mayStayOffline(
      RealmContext context, UserSessionModel login, ClientModel client) {
    AuthenticatedClientSessionModel part =
        login.getAuthenticatedClientSessionByClient(client.getId());
    return part == null || UserSessionUtil.isOfflineAccessGranted(context.session(), part);
  }

  /** A new login can reuse a session's id, and must not revive the old one's tokens. */
  private boolean predates(int started) {
    return issued + 1 < started;
  }
}
