package io.keycloakredwire.gateway.door;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.cli.operator.TlsFiles;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Openssl;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ServerTlsTest {
  private static final Secret PASSWORD = new Secret("open sesame");

  private final Openssl openssl = new Openssl();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "genrsa -traditional",
        "genrsa -traditional -aes256 -passout 'pass:open sesame'",
        "genpkey -algorithm RSA",
        "genpkey -algorithm RSA -aes256 -pass 'pass:open sesame'",
        "ecparam -genkey -name prime256v1",
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384 -des3 -pass 'pass:open sesame'",
        "genpkey -algorithm ED25519"
      })
  void takesKeysAsPeopleHaveThem(String generate) throws IOException {
    openssl.run(generate + " > db.key");
    openssl.certify("db");
    Path key = openssl.file("db.key");
    Path certificate = openssl.file("db.crt");
    String both =
        "Bag Attributes\n"
            + Files.readString(certificate)
            + "text\n"
            + Files.readString(key)
            + "end";
    Path windows =
        Files.writeString(openssl.file("both.pem"), "\uFEFF" + both.replace("\n", " \r\n"));

    assertThatCode(
            () ->
                new TlsFiles(certificate, key, null)
                    .serve(() -> Optional.ofNullable(PASSWORD), false)
                    .close())
        .doesNotThrowAnyException();
    assertThatCode(
            () ->
                new TlsFiles(windows, windows, null)
                    .serve(() -> Optional.ofNullable(PASSWORD), false)
                    .close())
        .doesNotThrowAnyException();
  }

  @Test
  void namesWhatIsWrongWithTheFiles() {
    openssl.issue("db");
    openssl.run("pkey -in db.key -aes256 -passout pass:other -out locked.key");

    assertThatThrownBy(() -> load("locked.key", null)).hasMessageContaining("no password for it");
    assertThatThrownBy(() -> load("locked.key", PASSWORD)).hasMessageContaining("does not open");
    assertThatThrownBy(() -> load("ca.key", null)).hasMessageContaining("is not that of");
    assertThatThrownBy(() -> load("db.crt", null))
        .hasMessageContaining("no PEM block 'PRIVATE KEY'");
    assertThatThrownBy(() -> load("absent.key", null)).hasMessageContaining("does not exist");
  }

  private void load(String key, Secret password) throws IOException {
    new TlsFiles(openssl.file("db.crt"), openssl.file(key), null)
        .serve(() -> Optional.ofNullable(password), false)
        .close();
  }
}
