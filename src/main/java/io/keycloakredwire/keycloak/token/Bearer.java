package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.Situation;
import io.keycloakredwire.keycloak.http.Requests;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** What both gateways and users must show before a route looks at their rights. */
public record Bearer(AccessToken token, Login.Live login) {
  /**
   * Throws a 401 unless the token is current, its login lives and its user is enabled.
   *
   * @param verified null if {@link SignedTokens#verify} refused the token
   */
  public static Bearer require(RealmContext context, @Nullable AccessToken verified) {
    if (verified == null
        || SignedTokens.problem(context, verified).isPresent()
        || !(Login.check(context, verified) instanceof Login.Live live)
        || !live.user().isEnabled()) {
      throw Requests.noValidToken();
    }
    return new Bearer(verified, live);
  }

  /** The same for the request's own token. */
  public static Bearer require(RealmContext context) {
    return require(
        context, SignedTokens.verify(context, Requests.bearer(context.session())).orElse(null));
  }

  /** Where the request comes from, and which levels its token's login has reached. */
  public Situation situation(KeycloakSession session) {
    return Situation.ofRequest(session).with(TokenLevels.of(token));
  }

  public UserModel user() {
    return login.user();
  }
}
