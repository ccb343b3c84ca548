package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.Situation;
import io.keycloakredwire.keycloak.http.RequestChecks;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** What both gateways and users must show before a route looks at their rights. */
public record BearerToken(AccessToken token, TokenSession.Live login) {
  /**
   * Throws a 401 unless the token is current, its login lives and its user is enabled.
   *
   * @param verified null if {@link SignedTokens#verify} refused the token
   */
  public static BearerToken require(RealmContext context, @Nullable AccessToken verified) {
    if (verified == null
        || SignedTokens.problem(context, verified).isPresent()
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
        SignedTokens.verify(context, RequestChecks.bearer(context.session())).orElse(null));
  }

  /** Where the request comes from, and which levels its token's login has reached. */
  public Situation situation(KeycloakSession session) {
    return Situation.ofRequest(session).with(TokenLevels.of(token));
  }

  public UserModel user() {
    return login.user();
  }
}
