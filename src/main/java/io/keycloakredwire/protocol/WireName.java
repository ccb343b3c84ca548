package io.keycloakredwire.protocol;

import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An enum constant that is written as a word in JSON. */
public interface WireName {
  String name();

  default String wireName() {
    return name().toLowerCase(Locale.ROOT);
  }

  static <T extends WireName> Optional<T> find(T[] constants, @Nullable String wireName) {
    for (T constant : constants) {
      if (constant.wireName().equals(wireName)) {
        return Optional.of(constant);
      }
    }
    return Optional.empty();
  }
}
