package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.token.SignedTokens;
import io.keycloakredwire.keycloak.token.TokenLevels;
import io.keycloakredwire.keycloak.token.TokenScope;
import io.keycloakredwire.keycloak.token.TokenSession;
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
  public static CredentialProof check(
      RealmContext context, Secret presented, LoginSituation situation) {
    SignedTokens.Signed signed = SignedTokens.open(context, presented).orElse(null);
    if (signed == null) {
      return new CredentialProof.Invalid(Cause.TOKEN_INVALID);
    }
    AccessToken token = signed.claims();
    Optional<Cause> problem = SignedTokens.problem(context, token);
    if (problem.isPresent()) {
      return new CredentialProof.Invalid(problem.get());
    }
    TokenSession.State state = TokenSession.check(context, token);
    if (state instanceof TokenSession.Ended ended) {
      return new CredentialProof.Invalid(ended.cause(), ended.user());
    }
    TokenSession.Live live = (TokenSession.Live) state;
    RealmSettings settings = context.settings();
    Map<String, Object> claims = token.getOtherClaims();
    String claimed = claims.get(settings.text(Setting.CLAIM_TENANT)) instanceof String s ? s : null;
    String tenant = TokenTenant.of(context, live.user(), token.getScope(), claimed);
    RoleScope scope = TokenScope.of(context, token);
    LoginTerms terms =
        new LoginTerms(scope, live.impersonator()).in(situation.with(TokenLevels.of(token)));
    // Keycloak puts 'redwire' into the audience of every full-scope client's tokens once the user
    // holds one of its roles. Only the mapper's claim shows that the client was meant to connect.
    if (!token.hasAudience(settings.text(Setting.AUDIENCE))
        || !claims.containsKey(Identity.USERNAME_CLAIM)) {
      // The mapper leaves both out for a user who would be refused. Then that is the real cause.
      Cause cause =
          context.rule().decide(live.user(), tenant, terms) instanceof Access.Refused refused
              ? refused.cause()
              : Cause.TOKEN_AUDIENCE;
      return new CredentialProof.Invalid(cause, live.user(), terms.impersonator());
    }
    GrantBasis basis =
        new TokenBasis(
            TokenSession.of(token),
            live.client().getNotBefore(),
            new TokenBasis.SignedBy(signed.keyId(), signed.algorithm()),
            scope == null ? List.of() : scope.origin());
    return new CredentialProof.Valid(
        live.user(), tenant, Role.ADMIN, basis, terms, token.getIssuedFor());
  }
}
