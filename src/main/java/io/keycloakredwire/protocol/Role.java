package io.keycloakredwire.protocol;

import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The engine's roles, weakest first. */
public enum Role implements WireName {
  READ,
  WRITE,
  ADMIN;

  private final String wireName = name().toLowerCase(Locale.ROOT);

  public static Optional<Role> of(@Nullable String wireName) {
    return WireName.find(values(), wireName);
  }

  @Override
  public String wireName() {
    return wireName;
  }

  /** The lower of the two. */
  public Role atMost(Role cap) {
    return compareTo(cap) <= 0 ? this : cap;
  }
}
