package io.keycloakredwire.protocol;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The engine's roles, weakest first. */
public enum Role implements WireName {
  READ,
  WRITE,
  ADMIN;

  public static Optional<Role> of(@Nullable String wireName) {
    return WireName.find(values(), wireName);
  }

  public Role atMost(Role cap) {
    return compareTo(cap) <= 0 ? this : cap;
  }
}
