package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Role;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** What checking a credential showed. The access rule has the last word on a valid one. */
public sealed interface CredentialProof {
  /**
   * The credential is this user's.
   *
   * @param tenant the tenant that the client named
   * @param cap the highest role that the credential gives
   * @param credential the name of an API key, or the client that a token was issued to
   */
  record Valid(
      UserModel user,
      @Nullable String tenant,
      Role cap,
      GrantBasis basis,
      LoginTerms terms,
      @Nullable String credential)
      implements CredentialProof {
    public Valid(UserModel user, @Nullable String tenant, Role cap, GrantBasis basis) {
      this(user, tenant, cap, basis, LoginTerms.NONE, null);
    }
  }

  /** The user and their impersonator, where the credential led to them, are for the event. */
  record Invalid(Cause cause, @Nullable UserModel user, @Nullable String impersonator)
      implements CredentialProof {
    public Invalid(Cause cause, @Nullable UserModel user) {
      this(cause, user, null);
    }

    public Invalid(Cause cause) {
      this(cause, null);
    }
  }
}
