package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Secret;
import org.keycloak.models.UserModel;

/** Checks the API key that a database client presents. */
public final class KeyLogin {
  private KeyLogin() {}

  /** The terms of a key that is limited to networks name the peer, which its grant is bound to. */
  public static CredentialProof check(
      RealmContext context, Secret presented, LoginSituation situation) {
    UserModel user = ApiKeys.namedBy(context, presented).orElse(null);
    if (user == null) {
      return new CredentialProof.Invalid(Cause.KEY_INVALID);
    }
    Secret hash = new Secret(presented.fingerprint());
    ApiKey key = ApiKeys.of(user).filter(each -> each.hash().equals(hash)).findAny().orElse(null);
    if (key == null || key.isExpired()) {
      return new CredentialProof.Invalid(key == null ? Cause.KEY_INVALID : Cause.KEY_EXPIRED, user);
    }
    if (key.networks() != null && !key.networks().contain(situation.peer())) {
      return new CredentialProof.Invalid(
          situation.reach() == LoginSituation.Reach.STANDING
              ? Cause.GATEWAY_TOO_OLD
              : Cause.KEY_NETWORK,
          user);
    }
    LoginTerms terms = key.networks() == null ? LoginTerms.NONE : LoginTerms.NONE.in(situation);
    return new CredentialProof.Valid(
        user,
        key.tenantUnder(context.settings()),
        key.role(),
        new GrantBasis.Key(key.id()),
        terms,
        key.name());
  }
}
