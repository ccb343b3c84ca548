package io.keycloakredwire.keycloak.apikey;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.keycloak.credential.CredentialModel;

/** People hold keys in format 1, so every release has to read the text below as it is. */
class StoredKeyTest {
  static final String KEY =
      "rwk_1" + "0123456789".repeat(4) + "u0f8fad5bd9cb469fa16570867728950e1d4a89b6";
  static final String DATA =
      "{\"version\":1,\"name\":\"job\",\"role\":\"read\",\"tenant\":\"acme\","
          + "\"created\":\"2026-01-01T00:00:00Z\",\"expires\":\"2026-04-01T00:00:00Z\"}";
  static final String SECRET = "{\"sha256\":\"-xFOI5KpXNsEcXoMAGoi4TKkc0ssBUtW09GBm_S5Si4\"}";

  static Optional<ApiKey> read(String data, String secret) {
    CredentialModel credential = new CredentialModel();
    credential.setId("7c1d");
    credential.setType("redwire-key");
    credential.setCredentialData(data);
    credential.setSecretData(secret);
    return ApiKey.read(credential);
  }

  @Test
  void formatOneLeadsFromTheKeyToItsOwnerAndItsHash() {
    ApiKey stored = read(DATA, SECRET).orElseThrow();

    assertThat(KeyText.owner(new Secret(KEY))).contains("0f8fad5b-d9cb-469f-a165-70867728950e");
    assertThat(stored.hash().reveal()).isEqualTo(new Secret(KEY).fingerprint());
    assertThat(stored.role()).isEqualTo(Role.READ);
    assertThat(stored.tenant()).isEqualTo("acme");
    assertThat(stored.expires()).isEqualTo("2026-04-01T00:00:00Z");
  }
}
