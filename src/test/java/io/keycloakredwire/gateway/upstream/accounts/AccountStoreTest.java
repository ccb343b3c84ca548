package io.keycloakredwire.gateway.upstream.accounts;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AccountStoreTest {
  private static final Secret SECRET = new Secret("0123456789abcdef0123456789abcdef");
  private static final AccountName ALICE = new AccountName("subject-1", "acme", "alice");

  /** A file of format 1 for ALICE under SECRET. Every later release must read it. */
  private static final String FORMAT_1 =
      "AQABAgMEBQYHCAkKC3WeyBznvZPfLtEXa7oCN8jDFeTDsHUuQJ8eJxfroXis3sAxlbi/7I1Tcee0fMiKoV0wgiL6+6NM47rFO3l5KPaR5FkVLFVXWjst3IDJL9kt2K6BmeKlDizZBO9yCngJSsDUi/siwX1V";

  @TempDir Path folder;

  @Test
  void shadowPasswordsNeverChange() {
    assertThat(ShadowSecrets.password(SECRET, ALICE).reveal())
        .isEqualTo("nWgSZs4xKLABgLY6JZcck_oI6_6kgpV_7BVMIR8hLuU");
  }

  @Test
  void opensFormatOne() throws IOException {
    AccountStore store = store(SECRET);
    Files.write(
        folder.resolve(
            "accounts/b03947e3248d5fdb7c31a20359cdeda265790208f0e8c8888156a7a100d9d4fd.account"),
        Base64.getDecoder().decode(FORMAT_1));

    assertThat(store.find(ALICE)).contains(new AccountStore.Entry(ALICE, new Secret("rk_1"), null));
  }

  @Test
  void fileIsPrivateEncryptedAndNamedWhenItDoesNotOpen() throws IOException {
    store(SECRET).put(new AccountStore.Entry(ALICE, new Secret("rk_the_key"), null));
    Path file = Files.list(folder.resolve("accounts")).findAny().orElseThrow();

    assertThat(Files.readString(file, ISO_8859_1)).doesNotContain("rk_the_key", "alice");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThatThrownBy(() -> store(new Secret("another")).find(ALICE))
        .hasMessageContaining(file.toString());
    Files.write(file, new byte[] {1, 2, 3});
    assertThatThrownBy(() -> store(SECRET).find(ALICE)).hasMessageContaining("damaged");
  }

  @Test
  void platformNameWithADotHasNoPath() {
    assertThat(new AccountName("s", null, "acme.alice").pathSegment()).isEmpty();
    assertThat(new AccountName("s", "acme", "a.zoë").pathSegment()).contains("acme.a.zoë");
  }

  private AccountStore store(Secret secret) throws IOException {
    return new AccountStore(folder, new ShadowSecrets(secret, List.of()));
  }
}
