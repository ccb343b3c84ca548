package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Sha256;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * Tokens and API keys that were accepted, so that the next connection need not ask again. An entry
 * counts only while its grant holds, and the grant is checked for as long as the entry lives.
 */
final class KnownTokens {
  /** How long an entry lives without being used, whatever its token's expiry. */
  private static final Duration MAX_IDLE = Duration.ofMinutes(10);

  private final Cache<String, Known> cache;
  private final Clock clock;
  private final LongSupplier nanos;

  record Known(Identity identity, Grant grant, Instant expires) {}

  KnownTokens(int maxSize, Clock clock, LongSupplier nanos) {
    this.nanos = nanos;
    this.cache =
        Caffeine.newBuilder()
            .maximumSize(maxSize)
            .executor(Runnable::run)
            .<String, Known>evictionListener((key, known, cause) -> letGo(requireNonNull(known)))
            .build();
    this.clock = clock;
  }

  /**
   * A token has one entry, under its AuthResponse as {@link AuthMethod#response} spells it. Most
   * drivers spell it so too, and theirs is found without parsing.
   */
  static String key(AuthMethod method, byte[] response) {
    return method.wireName() + Sha256.text(Sha256.digest(response));
  }

  Optional<Known> find(String key, String peer) {
    Optional<Known> anywhere = find(key);
    return anywhere.isPresent() ? anywhere : find(key + " " + peer);
  }

  private Optional<Known> find(String key) {
    Known known = cache.getIfPresent(key);
    if (known != null && !keep(known)) {
      cache.asMap().remove(key, known);
      return Optional.empty();
    }
    return Optional.ofNullable(known);
  }

  /** One whose grant is bound to an address is found only from there. */
  void put(String key, Known known) {
    String peer = known.grant().peer();
    if (keep(known)) {
      cache.put(peer == null ? key : key + " " + peer, known);
    }
  }

  private void letGo(Known evicted) {
    evicted.grant().keepOnly(nanos.getAsLong() + GrantRegistry.HANDOVER.toNanos());
  }

  private boolean keep(Known known) {
    Instant now = clock.instant();
    if (!now.isBefore(known.expires())) {
      return false;
    }
    Instant idle = now.plus(MAX_IDLE);
    Instant until = known.expires().isBefore(idle) ? known.expires() : idle;
    Duration lifetime = Duration.between(now, until).plus(GrantRegistry.HANDOVER);
    return known.grant().keep(nanos.getAsLong() + lifetime.toNanos());
  }
}
