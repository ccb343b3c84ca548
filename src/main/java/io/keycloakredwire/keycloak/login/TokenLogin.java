package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.access.Situation;
import io.keycloakredwire.keycloak.access.Terms;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.token.Login;
import io.keycloakredwire.keycloak.token.SignedTokens;
import io.keycloakredwire.keycloak.token.TokenLevels;
import io.keycloakredwire.keycloak.token.TokenScope;
import io.keycloakredwire.keycloak.token.TokenTenant;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.keycloak.representations.AccessToken;

/** Checks the access token that a database client presents. */
public final class TokenLogin {

  private TokenLogin() {}

  /** The terms have the situation, with the token's level of authentication. */
  public static Proof check(RealmContext context, Secret presented, Situation situation) {
    SignedTokens.Signed signed = SignedTokens.open(context, presented).orElse(null);
    if (signed == null) {
      return new Proof.Invalid(Cause.TOKEN_INVALID);
    }
    AccessToken token = signed.claims();
    Optional<Cause> problem = SignedTokens.problem(context, token);
    if (problem.isPresent()) {
      return new Proof.Invalid(problem.get());
    }
    Login.State state = Login.check(context, token);
    if (state instanceof Login.Ended ended) {
      return new Proof.Invalid(ended.cause(), ended.user());
    }
    Login.Live live = (Login.Live) state;
    RealmSettings settings = context.settings();
    Map<String, Object> claims = token.getOtherClaims();
    String claimed = claims.get(settings.text(Setting.CLAIM_TENANT)) instanceof String s ? s : null;
    String tenant = TokenTenant.of(context, live.user(), token.getScope(), claimed);
    RoleScope scope = TokenScope.of(context, token);
    Terms terms = new Terms(scope, live.impersonator()).in(situation.with(TokenLevels.of(token)));
    // Keycloak puts 'redwire' into the audience of every full-scope client's tokens once the user
    // holds one of its roles. Only the mapper's claim shows that the client was meant to connect.
    if (!token.hasAudience(settings.text(Setting.AUDIENCE))
        || !claims.containsKey(Identity.USERNAME_CLAIM)) {
      // The mapper leaves both out for a user who would be refused. Then that is the real cause.
      Cause cause =
          context.rule().decide(live.user(), tenant, terms) instanceof Access.Refused refused
              ? refused.cause()
              : Cause.TOKEN_AUDIENCE;
      return new Proof.Invalid(cause, live.user(), terms.impersonator());
    }
    Basis basis =
        new TokenBasis(
            Login.of(token),
            live.client().getNotBefore(),
            new TokenBasis.SigningKey(signed.keyId(), signed.algorithm()),
            scope == null ? List.of() : scope.origin());
    return new Proof.Valid(live.user(), tenant, Role.ADMIN, basis, terms, token.getIssuedFor());
  }
}
