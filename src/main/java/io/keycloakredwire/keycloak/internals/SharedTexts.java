package io.keycloakredwire.keycloak.internals;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Texts that every node sees at once, that expire, and that no database holds. */
public interface SharedTexts {
  @Nullable String get(String key);

  void put(String key, String text, Duration lifetime);

  /** Puts the text only if the key now has the expected one, or none for null. */
  boolean swap(String key, @Nullable String expected, String text, Duration lifetime);

  void remove(String key);
}
