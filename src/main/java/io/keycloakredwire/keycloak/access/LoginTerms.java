package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.Role;
import org.jspecify.annotations.Nullable;

/**
 * What the access rule must know of a login.
 *
 * @param scope of a token; null if its client may have all that the user has
 * @param impersonator who opened a token's login as this user, if not the user
 * @param cap the highest role that the credential gives
 */
public record LoginTerms(
    @Nullable RoleScope scope, @Nullable String impersonator, LoginSituation situation, Role cap) {
  public static final LoginTerms NONE = new LoginTerms(null, null);

  public LoginTerms(@Nullable RoleScope scope, @Nullable String impersonator) {
    this(scope, impersonator, LoginSituation.UNKNOWN, Role.ADMIN);
  }

  public LoginTerms in(LoginSituation where) {
    return new LoginTerms(scope, impersonator, where, cap);
  }

  public LoginTerms cappedAt(Role highest) {
    return new LoginTerms(scope, impersonator, situation, highest);
  }
}
