package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The realm's signing keys. An unknown key id causes a fetch, but at most one in ten seconds. */
final class RealmKeys {
  private static final long REFETCH_GAP = Duration.ofSeconds(10).toNanos();

  /** How long a key that the realm has dropped can still verify a token. */
  private static final long MAX_AGE = Duration.ofMinutes(1).toNanos();

  private final Source source;
  private final LongSupplier nanos;
  private volatile Map<String, SigningKey> keys = Map.of();
  private @Nullable Long fetchedAt;
  private @Nullable Long refetchedAt;
  private @Nullable RealmException failure;

  interface Source {
    JsonNode fetch() throws RealmException;
  }

  RealmKeys(Source source, LongSupplier nanos) {
    this.source = source;
    this.nanos = nanos;
  }

  Optional<SigningKey> find(String id) throws RealmException {
    SigningKey key = keys.get(id);
    return key != null ? Optional.of(key) : refetch(id);
  }

  synchronized void refreshIfDue() throws RealmException {
    if (failure != null || fetchedAt == null || nanos.getAsLong() - fetchedAt >= MAX_AGE) {
      fetch();
    }
  }

  private synchronized Optional<SigningKey> refetch(String id) throws RealmException {
    if (!keys.containsKey(id)) {
      long now = nanos.getAsLong();
      if (refetchedAt == null || now - refetchedAt >= REFETCH_GAP) {
        refetchedAt = now;
        fetch();
      } else if (failure != null) {
        throw failure;
      }
    }
    return Optional.ofNullable(keys.get(id));
  }

  private void fetch() throws RealmException {
    try {
      Map<String, SigningKey> fresh = new HashMap<>();
      for (JsonNode jwk : source.fetch().path("keys")) {
        SigningKey.of(jwk).ifPresent(key -> fresh.put(jwk.path("kid").asText(), key));
      }
      keys = fresh;
      fetchedAt = nanos.getAsLong();
      failure = null;
    } catch (RealmException e) {
      failure = e;
      throw e;
    }
  }
}
