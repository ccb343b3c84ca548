package io.keycloakredwire.gateway.upstream.accounts;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.StoredFiles;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class StoredAccountTest {
  @Test
  void stateFileOfTheFirstReleaseIsFoundAndOpens() throws IOException {
    ShadowSecrets secrets =
        new ShadowSecrets(new Secret("0123456789abcdef0123456789abcdef"), List.of());
    AccountStore store = new AccountStore(StoredFiles.copy().resolve("state"), secrets);

    AccountStore.Entry entry =
        store.find(new AccountName("subject-2", "acme", "zoë")).orElseThrow();

    assertThat(entry.readKey()).isEqualTo(new Secret("rk_2"));
    assertThat(entry.password()).isEqualTo(new Secret("handed over"));
  }
}
