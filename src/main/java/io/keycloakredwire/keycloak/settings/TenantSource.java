package io.keycloakredwire.keycloak.settings;

import io.keycloakredwire.protocol.WireName;
import java.util.Locale;

/** Where a user's tenant comes from. */
public enum TenantSource implements WireName {
  REALM,
  GROUP_ATTRIBUTE,
  USER_ATTRIBUTE,
  ORGANIZATION,
  NONE;

  private final String wireName = name().toLowerCase(Locale.ROOT).replace('_', '-');

  @Override
  public String wireName() {
    return wireName;
  }
}
