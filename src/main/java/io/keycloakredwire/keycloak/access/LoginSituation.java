package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.WireName;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;

/**
 * Where and how a login happens, which decides the conditions of roles.
 *
 * @param peer the client's address, if it is known
 * @param levels of authentication. Only a token or a page's sign-in has any.
 */
public record LoginSituation(Reach reach, @Nullable String peer, AuthLevels levels) {
  /** With leases, from an unknown address and with no level. */
  public static final LoginSituation UNKNOWN = new LoginSituation(Reach.ALL, null, AuthLevels.NONE);

  /** For whatever outlives a check: a token's claims, an export, a gateway that ignores bounds. */
  public static final LoginSituation STANDING =
      new LoginSituation(Reach.STANDING, null, AuthLevels.NONE);

  /** The most that a password or key could give, wherever it is used. It lets nobody in. */
  public static final LoginSituation ANYWHERE =
      new LoginSituation(Reach.ANY_NETWORK, null, AuthLevels.NONE);

  /** The most that any login could give, for a review. It lets nobody in. */
  public static final LoginSituation AT_BEST = ANYWHERE.with(AuthLevels.of(Integer.MAX_VALUE));

  /** Which roles can count. Grants carry these names, so they never change. */
  public enum Reach implements WireName {
    /** Neither leases nor roles with a condition. */
    STANDING,
    ALL,
    /** All, as if every condition on the network were met. */
    ANY_NETWORK
  }

  public static LoginSituation at(@Nullable String peer) {
    return new LoginSituation(Reach.ALL, peer, AuthLevels.NONE);
  }

  /** That of whoever sent the request, at the address that Keycloak sees. */
  public static LoginSituation ofRequest(KeycloakSession session) {
    return at(session.getContext().getConnection().getRemoteHost());
  }

  public LoginSituation with(AuthLevels reached) {
    return reach == Reach.STANDING ? this : new LoginSituation(reach, peer, reached);
  }
}
