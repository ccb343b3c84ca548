package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.Requests;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** What both engines and users must show before a route looks at their rights. */
public record Bearer(AccessToken token, UserModel user) {
  /**
   * Throws a 401 unless the token is current, its login lives and its user is enabled.
   *
   * @param verified null if {@link SignedTokens#verify} refused the token
   */
  public static Bearer require(RealmContext context, @Nullable AccessToken verified) {
    if (verified == null
        || SignedTokens.problem(context, verified).isPresent()
        || !(Login.of(verified).check(context) instanceof Proof.Valid live)
        || !live.user().isEnabled()) {
      throw Requests.noValidToken();
    }
    return new Bearer(verified, live.user());
  }
}
