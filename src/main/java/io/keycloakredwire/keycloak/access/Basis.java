package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.WireName;
import java.util.List;

/**
 * Names the credential that a connection rests on, so that it can be looked up again.
 *
 * @param facts what its kind needs for that. They travel inside the grant, so none is a secret.
 */
public record Basis(Kind kind, List<String> facts) {
  /** Grants carry these names, so they never change. */
  public enum Kind implements WireName {
    PASSWORD,
    TOKEN,
    KEY,
    CERTIFICATE,
    NONE
  }

  public static Basis of(Kind kind, String... facts) {
    return new Basis(kind, List.of(facts));
  }
}
