package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.RequestChecks;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** What both gateways and users must show before a route looks at their rights. */
public record BearerToken(AccessToken token, TokenSession.Live login) {
  /** Throws a 401 unless the token is current, its login lives and its user is enabled. */
  public static BearerToken require(RealmContext context, AccessToken verified) {
    if (SignedTokens.problem(context, verified).isPresent()
        || !(TokenSession.check(context, verified) instanceof TokenSession.Live live)
        || !live.user().isEnabled()) {
      throw RequestChecks.noValidToken();
    }
    return new BearerToken(verified, live);
  }

  /** The same for the request's own token. */
  public static BearerToken require(RealmContext context) {
    return require(
        context,
        SignedTokens.verify(context, RequestChecks.bearer(context.session()))
            .orElseThrow(RequestChecks::noValidToken));
  }

  /** Where the request comes from, and which levels its token's login has reached. */
  public LoginSituation situation(KeycloakSession session) {
    return LoginSituation.ofRequest(session).with(TokenLevels.of(token));
  }

  public UserModel user() {
    return login.user();
  }
}
