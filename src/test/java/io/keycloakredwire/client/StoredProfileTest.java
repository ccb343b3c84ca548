package io.keycloakredwire.client;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.StoredFiles;
import io.keycloakredwire.testing.TestRealm;
import java.io.IOException;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class StoredProfileTest {
  @Test
  void loginFileOfTheFirstReleaseOpens() throws IOException {
    ProfileStore store = new ProfileStore(StoredFiles.copy(), "default");

    Tokens tokens = store.load();

    assertThat(TestRealm.claims(tokens.accessToken().reveal()).get("typ").asText())
        .isEqualTo("Bearer");
    assertThat(TestRealm.claims(tokens.refreshToken().reveal()).get("typ").asText())
        .isEqualTo("Refresh");
    assertThat(tokens.renewAt()).isEqualTo(Instant.ofEpochMilli(1798054089349L));
    assertThat(tokens.expiresAt()).isEqualTo(Instant.ofEpochMilli(1798054119349L));
    assertThat(store.settings())
        .containsOnly(
            entry("realm_url", "http://127.0.0.1:11811/realms/stored-0.1.0"),
            entry("client_id", "app"),
            entry("allow_plaintext", "false"));
  }
}
