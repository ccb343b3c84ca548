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
public record Terms(
    @Nullable RoleScope scope, @Nullable String impersonator, Situation situation, Role cap) {
  public static final Terms NONE = new Terms(null, null);

  public Terms(@Nullable RoleScope scope, @Nullable String impersonator) {
    this(scope, impersonator, Situation.UNKNOWN, Role.ADMIN);
  }

  public Terms in(Situation where) {
    return new Terms(scope, impersonator, where, cap);
  }

  public Terms cappedAt(Role highest) {
    return new Terms(scope, impersonator, situation, highest);
  }
}
