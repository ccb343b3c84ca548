package io.keycloakredwire.keycloak.internals;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Duration;
import org.infinispan.client.hotrod.Flag;
import org.infinispan.commons.api.BasicCache;
import org.jspecify.annotations.Nullable;
import org.keycloak.connections.infinispan.InfinispanConnectionProvider;
import org.keycloak.infinispan.util.InfinispanUtils;
import org.keycloak.models.KeycloakSession;

/**
 * Keycloak's cache {@code work}. It is copied to every node, and is the only shared cache that the
 * feature {@code stateless} leaves. Keycloak's own listener there passes over plain texts.
 */
public record WorkCache(BasicCache<String, String> cache) implements SharedTexts {
  private static final String NAME = InfinispanConnectionProvider.WORK_CACHE_NAME;

  public static WorkCache of(KeycloakSession session) {
    InfinispanConnectionProvider caches = session.getProvider(InfinispanConnectionProvider.class);
    return new WorkCache(
        InfinispanUtils.isRemoteInfinispan()
            ? caches.<String, String>getRemoteCache(NAME)
            : caches.<String, String>getCache(NAME));
  }

  @Override
  public @Nullable String get(String key) {
    return cache.get(key);
  }

  @Override
  public void put(String key, String text, Duration lifetime) {
    cache.put(key, text, lifetime.toSeconds(), SECONDS);
  }

  @Override
  public boolean swap(String key, @Nullable String expected, String text, Duration lifetime) {
    if (expected != null) {
      return cache.replace(key, expected, text, lifetime.toSeconds(), SECONDS);
    }
    // An external Infinispan tells what was there only if it is asked to.
    BasicCache<String, String> telling =
        cache instanceof org.infinispan.client.hotrod.RemoteCache<String, String> remote
            ? remote.withFlags(Flag.FORCE_RETURN_VALUE)
            : cache;
    return telling.putIfAbsent(key, text, lifetime.toSeconds(), SECONDS) == null;
  }

  @Override
  public void remove(String key) {
    cache.remove(key);
  }
}
