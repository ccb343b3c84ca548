package io.keycloakredwire.keycloak.access;

import org.keycloak.models.KeycloakSession;
import org.keycloak.models.SingleUseObjectProvider;

/** Marks that only one request in the cluster can set. */
public final class Marks {
  private Marks() {}

  /** Sets the mark for so long, and tells whether it was free. */
  public static boolean claim(KeycloakSession session, String key, long seconds) {
    SingleUseObjectProvider marks = session.singleUseObjects();
    // When a node dies, Infinispan retries a put and takes an equal value that it finds for its
    // own. All marks are equal, so the put alone would then report a set mark as free.
    return !marks.contains(key) && marks.putIfAbsent(key, seconds);
  }
}
