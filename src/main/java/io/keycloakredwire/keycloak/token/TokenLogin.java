package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.util.Map;
import java.util.Optional;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** Checks the access token that a database client presents. */
public final class TokenLogin {
  private TokenLogin() {}

  public static Proof check(RealmContext context, Secret presented) {
    AccessToken token = SignedTokens.verify(context, presented).orElse(null);
    if (token == null) {
      return new Proof.Invalid(Cause.TOKEN_INVALID);
    }
    Optional<Cause> problem = SignedTokens.problem(context, token);
    if (problem.isPresent()) {
      return new Proof.Invalid(problem.get());
    }
    Proof login = Login.of(token).check(context);
    if (!(login instanceof Proof.Valid live)) {
      return login;
    }
    RealmSettings settings = context.settings();
    Map<String, Object> claims = token.getOtherClaims();
    String claimed = claims.get(settings.text(Setting.CLAIM_TENANT)) instanceof String s ? s : null;
    String tenant = TokenTenant.of(context, live.user(), token.getScope(), claimed);
    // Keycloak puts 'redwire' into the audience of every full-scope client's tokens once the user
    // holds one of its roles. Only the mapper's claim shows that the client was meant to connect.
    if (!token.hasAudience(settings.text(Setting.AUDIENCE))
        || !claims.containsKey(Identity.USERNAME_CLAIM)) {
      // The mapper leaves both out for a user who would be refused. Then that is the real cause.
      Cause cause =
          context.rule().decide(live.user(), tenant) instanceof Access.Refused refused
              ? refused.cause()
              : Cause.TOKEN_AUDIENCE;
      return new Proof.Invalid(cause, live.user());
    }
    return new Proof.Valid(live.user(), tenant, Role.ADMIN, live.basis());
  }

  /** Why a connection that rests on a token must end, if it must. */
  public static Optional<Cause> ended(RealmContext context, UserModel user, Basis basis) {
    Proof proof = Login.of(basis, user.getId()).check(context);
    if (proof instanceof Proof.Valid live) {
      // A push within the token's own second leaves the token valid, yet must end its connections.
      return Login.clientNotBefore(live.basis()) > Login.clientNotBefore(basis)
          ? Optional.of(Cause.NOT_BEFORE)
          : Optional.empty();
    }
    return Optional.of(((Proof.Invalid) proof).cause());
  }
}
