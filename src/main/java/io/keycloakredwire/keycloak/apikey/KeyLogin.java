package io.keycloakredwire.keycloak.apikey;

import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.Terms;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Secret;
import java.util.Optional;
import org.keycloak.models.UserModel;

/** Checks the API key that a database client presents. */
public final class KeyLogin {
  private KeyLogin() {}

  public static Proof check(RealmContext context, Secret presented) {
    UserModel user =
        KeyText.owner(presented)
            .map(id -> context.session().users().getUserById(context.realm(), id))
            .orElse(null);
    if (user == null) {
      return new Proof.Invalid(Cause.KEY_INVALID);
    }
    Secret hash = new Secret(presented.fingerprint());
    ApiKey key = ApiKeys.of(user).filter(each -> each.hash().equals(hash)).findAny().orElse(null);
    if (key == null || key.isExpired()) {
      return new Proof.Invalid(key == null ? Cause.KEY_INVALID : Cause.KEY_EXPIRED, user);
    }
    return new Proof.Valid(
        user,
        key.tenantUnder(context.settings()),
        key.role(),
        Basis.of(Basis.Kind.KEY, key.id()),
        Terms.NONE,
        key.name());
  }

  /** Why a connection that rests on a key must end, if it must. */
  public static Optional<Cause> ended(UserModel user, Basis basis) {
    ApiKey key = find(user, basis).orElse(null);
    if (key == null) {
      return Optional.of(Cause.KEY_INVALID);
    }
    return key.isExpired() ? Optional.of(Cause.KEY_EXPIRED) : Optional.empty();
  }

  /** The key that a connection rests on. */
  public static Optional<ApiKey> find(UserModel user, Basis basis) {
    return ApiKey.read(user.credentialManager().getStoredCredentialById(basis.facts().get(0)));
  }
}
