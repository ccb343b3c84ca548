package io.keycloakredwire.client;

import io.keycloakredwire.protocol.Secret;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a login yields. Its times are by this machine's clock, so a skewed clock does not shift
 * them.
 *
 * @param refreshToken null where the realm gave none, as for a service
 * @param renewAt when to get a new access token, shortly before {@code expiresAt}
 */
public record Tokens(
    Secret accessToken, @Nullable Secret refreshToken, Instant renewAt, Instant expiresAt) {
  private static final long MARGIN_MILLIS = 30_000;

  /** Renews 30 seconds early, or at half time for a token that lives under a minute. */
  static Tokens issued(
      Secret accessToken, @Nullable Secret refreshToken, Instant at, Duration lifetime) {
    Instant end = at.plus(lifetime);
    return new Tokens(
        accessToken,
        refreshToken,
        end.minusMillis(Math.min(MARGIN_MILLIS, lifetime.toMillis() / 2)),
        end);
  }

  public boolean isFresh(Instant now) {
    return now.isBefore(renewAt);
  }
}
