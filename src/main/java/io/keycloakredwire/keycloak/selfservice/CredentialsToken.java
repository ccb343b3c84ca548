package io.keycloakredwire.keycloak.selfservice;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.lease.LeaseActor;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.token.BearerToken;
import io.keycloakredwire.keycloak.token.TokenScope;
import io.keycloakredwire.protocol.Identity;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.keycloak.OAuth2Constants;
import org.keycloak.protocol.oidc.encode.TokenContextEncoderProvider;
import org.keycloak.representations.AccessToken;
import org.keycloak.util.TokenUtil;

/** Checks the token with which a user manages their own credentials. */
final class CredentialsToken {
  /**
   * The grants in which the user or service authenticates. A refresh or an exchange starts from
   * another token, which may be good for the database as well.
   */
  private static final Set<String> GRANTS =
      Set.of(
          OAuth2Constants.AUTHORIZATION_CODE,
          OAuth2Constants.DEVICE_CODE_GRANT_TYPE,
          OAuth2Constants.PASSWORD,
          OAuth2Constants.CLIENT_CREDENTIALS);

  private static final int CLOCK_SKEW_SECONDS = 2;

  private CredentialsToken() {}

  /** The credentials of the token's user. It throws the 401 or 403 that the caller should see. */
  static OwnCredentials require(RealmContext context) {
    return own(context, check(context));
  }

  /** The token's user, who has just signed in as themselves. */
  static LeaseActor requireActor(RealmContext context) {
    return actor(context, check(context));
  }

  static LeaseActor actor(RealmContext context, BearerToken live) {
    LoginSituation situation = live.situation(context.session());
    return new LeaseActor(live.user(), context.realm(), live.token().getIssuedFor(), situation);
  }

  /** The same for making a credential, which no client's role scope would limit afterwards. */
  static OwnCredentials requireToCreate(RealmContext context) {
    BearerToken live = check(context);
    OwnCredentials own = own(context, live);
    RoleScope scope = TokenScope.of(context, live.token());
    if (scope != null
        && !OwnCredentials.identities(own.access(new LoginTerms(scope, null)))
            .equals(OwnCredentials.identities(own.access()))) {
      throw JsonHttp.insufficientScope(
          "This client's role scope mappings give less than a new credential would. Use the page 'Database access'.");
    }
    return own;
  }

  private static OwnCredentials own(RealmContext context, BearerToken live) {
    return new OwnCredentials(
        context, live.user(), live.token().getIssuedFor(), live.token().getSessionId());
  }

  private static BearerToken check(RealmContext context) {
    BearerToken live = BearerToken.require(context);
    AccessToken token = live.token();
    if (!TokenUtil.hasScope(token.getScope(), RealmNames.CREDENTIALS_SCOPE)
        || token.getOtherClaims().containsKey(Identity.USERNAME_CLAIM)) {
      throw JsonHttp.insufficientScope(
          "Sign in again with the scope '"
              + RealmNames.CREDENTIALS_SCOPE
              + "'. A database token cannot manage credentials.");
    }
    StoredLogin login = live.login().stored();
    if (live.login().impersonator() != null) {
      throw JsonHttp.error(
          403, "impersonated", "An impersonated session cannot manage credentials.");
    }
    if (!GRANTS.contains(grantType(context, token)) || !isFresh(token, login)) {
      throw JsonHttp.error(
          403,
          "login_required",
          "This needs the first token of a sign-in of the last 5 minutes. Sign in again; if the browser does not ask who you are, use a private window.");
    }
    return live;
  }

  /** A later sign-in in the same browser session must not freshen a token from before it. */
  private static boolean isFresh(AccessToken token, @Nullable StoredLogin login) {
    if (token.getAuth_time() != null && token.getAuth_time() > 0) {
      return FreshLogin.isRecent(token.getAuth_time());
    }
    long authenticated = login == null ? token.getIat() : FreshLogin.authenticated(login.session());
    return FreshLogin.isRecent(authenticated)
        && authenticated <= token.getIat() + CLOCK_SKEW_SECONDS;
  }

  private static String grantType(RealmContext context, AccessToken token) {
    try {
      return context
          .session()
          .getProvider(TokenContextEncoderProvider.class)
          .getTokenContextFromTokenId(token.getId())
          .getGrantType();
    } catch (IllegalArgumentException unknown) {
      return "";
    }
  }
}
