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
public record Situation(Reach reach, @Nullable String peer, Levels levels) {
  /** With leases, from an unknown address and with no level. */
  public static final Situation UNKNOWN = new Situation(Reach.ALL, null, Levels.NONE);

  /** For whatever outlives a check: a token's claims, an export, an engine that ignores bounds. */
  public static final Situation STANDING = new Situation(Reach.STANDING, null, Levels.NONE);

  /** The most that a password or key could give, wherever it is used. It lets nobody in. */
  public static final Situation ANYWHERE = new Situation(Reach.ANY_NETWORK, null, Levels.NONE);

  /** The most that any login could give, for a review. It lets nobody in. */
  public static final Situation AT_BEST = ANYWHERE.with(Levels.of(Integer.MAX_VALUE));

  /** Which roles can count. Grants carry these names, so they never change. */
  public enum Reach implements WireName {
    /** Neither leases nor roles with a condition. */
    STANDING,
    ALL,
    /** All, as if every condition on the network were met. */
    ANY_NETWORK
  }

  public static Situation at(@Nullable String peer) {
    return new Situation(Reach.ALL, peer, Levels.NONE);
  }

  /** That of whoever sent the request, at the address that Keycloak sees. */
  public static Situation ofRequest(KeycloakSession session) {
    return at(session.getContext().getConnection().getRemoteHost());
  }

  public Situation with(Levels reached) {
    return reach == Reach.STANDING ? this : new Situation(reach, peer, reached);
  }
}
