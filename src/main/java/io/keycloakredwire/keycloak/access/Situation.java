package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.WireName;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a login happens, which decides the conditions of roles.
 *
 * @param peer the client's address, if it is known
 * @param level of authentication. Only a token has one.
 */
public record Situation(Reach reach, @Nullable String peer, int level) {
  public static final int NO_LEVEL = -1;

  /** With leases, from an unknown address and with no level. */
  public static final Situation UNKNOWN = new Situation(Reach.ALL, null, NO_LEVEL);

  /** For whatever outlives a check: a token's claims, an export, an engine that ignores bounds. */
  public static final Situation STANDING = new Situation(Reach.STANDING, null, NO_LEVEL);

  /** The most that a password or key could give, wherever it is used. It lets nobody in. */
  public static final Situation ANYWHERE = new Situation(Reach.ANY_NETWORK, null, NO_LEVEL);

  /** The most that any login could give, for a review. It lets nobody in. */
  public static final Situation AT_BEST = new Situation(Reach.ANY_NETWORK, null, Integer.MAX_VALUE);

  /** Which roles can count. Grants carry these names, so they never change. */
  public enum Reach implements WireName {
    /** Neither leases nor roles with a condition. */
    STANDING,
    ALL,
    /** All, as if every condition on the network were met. */
    ANY_NETWORK
  }

  public static Situation at(@Nullable String peer) {
    return new Situation(Reach.ALL, peer, NO_LEVEL);
  }

  /** With the level that a token's claim {@code acr} stands for at its client. */
  public Situation withAcr(@Nullable String acr, Map<String, Integer> levels) {
    return reach == Reach.STANDING ? this : new Situation(reach, peer, levelOf(acr, levels));
  }

  static int levelOf(@Nullable String acr, Map<String, Integer> levels) {
    if (acr == null) {
      return NO_LEVEL;
    }
    Integer named = levels.get(acr);
    if (named != null) {
      return named;
    }
    return acr.matches("[0-9]{1,9}") ? Integer.parseInt(acr) : NO_LEVEL;
  }
}
