package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Under strict FIPS, PBKDF2 refuses a password of fewer than 14 bytes. */
@Tag("slow")
class FipsIT {
  @Test
  void shortPasswordSignsInToKeycloakAndTheDatabase() throws IOException {
    try (Distribution keycloak =
            Distribution.embedded(Distribution.NEWEST)
                .with("KC_FEATURES", "fips")
                .with("KC_FIPS_MODE", "strict")
                // Without this, Keycloak itself takes no short password.
                .with("KC_SPI_PASSWORD_HASHING__PBKDF2_SHA512__MAX_PADDING_LENGTH", 14);
        DirectoryStream<Path> jars =
            Files.newDirectoryStream(Path.of("target", "dist"), "bc*-fips-*.jar")) {
      for (Path jar : jars) {
        Files.copy(jar, keycloak.home().resolve("providers").resolve(jar.getFileName()));
      }
      TestRealm realm = TestRealm.stock(keycloak.start(), "scram.account-password=false");
      assertThat(keycloak.child().output()).contains("Approved Mode");
      TestUser user = realm.addUser("alice", "read").withPassword("short");
      realm.set("scram.account-password=true");

      assertThat(outcome(realm.bearer(user.token()))).isEqualTo("ok");
      assertThat(outcome(user.scram())).isEqualTo("ok");
      assertThat(outcome(user.withPassword("kürzer").scram())).isEqualTo("ok");
      assertThat(outcome(realm.bearer(user.newKey(Map.of()).get("key").asText()))).isEqualTo("ok");
    }
  }
}
