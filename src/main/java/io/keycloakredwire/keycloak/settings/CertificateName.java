package io.keycloakredwire.keycloak.settings;

import io.keycloakredwire.protocol.WireName;

/** Which name in a client certificate stands for the user. */
public enum CertificateName implements WireName {
  CN,
  SUBJECT,
  EMAIL,
  DNS,
  URI
}
