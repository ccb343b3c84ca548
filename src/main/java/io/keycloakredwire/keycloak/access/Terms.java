package io.keycloakredwire.keycloak.access;

import org.jspecify.annotations.Nullable;

/**
 * What the access rule must know of the login behind a token. Other credentials have {@link #NONE}.
 *
 * @param scope null if the token's client may have all that the user has
 * @param impersonator who opened the login as this user, if not the user
 */
public record Terms(@Nullable RoleScope scope, @Nullable String impersonator) {
  public static final Terms NONE = new Terms(null, null);
}
