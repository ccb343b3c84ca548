package io.keycloakredwire.keycloak.settings;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.keycloak.representations.idm.ClientRepresentation;

/** What makes the client {@code redwire-cli} fit for a command on a person's machine. */
final class CliClient {
  private CliClient() {}

  static ClientRepresentation describe(ClientRepresentation client) {
    client.setPublicClient(true);
    client.setStandardFlowEnabled(true);
    // Keycloak lets a loopback address take any port (RFC 8252, section 7.3), but only over
    // plain HTTP. So `redwire login --https` has a port of its own.
    client.setRedirectUris(
        List.of(
            "http://127.0.0.1/callback",
            "http://[::1]/callback",
            "https://127.0.0.1:5443/callback",
            "https://[::1]:5443/callback"));
    client.setWebOrigins(List.of());
    client.setAttributes(
        new HashMap<>(
            Map.of(
                "pkce.code.challenge.method", "S256",
                "oauth2.device.authorization.grant.enabled", "true")));
    return client;
  }
}
