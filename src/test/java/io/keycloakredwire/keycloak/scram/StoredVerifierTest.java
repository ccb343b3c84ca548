package io.keycloakredwire.keycloak.scram;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.protocol.scram.ClientFirst;
import io.keycloakredwire.protocol.scram.ScramExchange;
import io.keycloakredwire.protocol.scram.Verifier;
import io.keycloakredwire.testing.DriverScram;
import java.security.SecureRandom;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.keycloak.credential.CredentialModel;

/** Realms hold credentials in format 1, so every release has to read the text below as it is. */
class StoredVerifierTest {
  static final String DATA =
      "{\"version\":1,\"iterations\":4096,\"binding\":\"7c1d@1700000000000\"}";
  static final String SECRET =
      "{\"verifier\":\"SCRAM-SHA-256$4096:W22ZaJ0SNY7soEsUEjb6gQ=="
          + "$N8TVwMPo22MFpZmOkXYGXcEEnTOOzSfG1/JR/Uxn9ik=:1XvpLy/BHB+r5zcBs3g9Yik1GjZqYAEegZfbL1Gy/Zo="
          + "$rU/WU4JItVbkT2cZczxvvWNv26wgCrO8FKBTSgmQ7us=:Hw6HIri6SvJRGd8GHM5PrNakmS8mz0Khv7SUJYOSbFk="
          + "\"}";

  static Optional<StoredVerifier> read(String type, String data, String secret) {
    CredentialModel credential = new CredentialModel();
    credential.setType(type);
    credential.setCredentialData(data);
    credential.setSecretData(secret);
    return StoredVerifier.read(credential);
  }

  @ParameterizedTest
  @CsvSource({"pen cil,true", "pen\u00a0cil,true", "pencil,false"})
  void formatOneChecksBothFormsOfItsPassword(String password, boolean right) throws Exception {
    Verifier verifier = read("redwire-scram", DATA, SECRET).orElseThrow().verifier();
    DriverScram client = new DriverScram("user", password);
    ScramExchange exchange =
        ScramExchange.begin(ClientFirst.parse(client.first()), verifier, new SecureRandom());

    assertThat(exchange.finish(client.last(exchange.serverFirst().message()), verifier))
        .isEqualTo(right ? Optional.of(client.serverSignature()) : Optional.empty());
  }

  @Test
  void formatOneKeepsItsTypesAndNamesItsPassword() {
    CredentialModel password = new CredentialModel();
    password.setId("7c1d");
    password.setCreatedDate(1_700_000_000_000L);

    assertThat(CredentialTypes.ACCOUNT_VERIFIER).isEqualTo("redwire-scram");
    assertThat(CredentialTypes.DATABASE_PASSWORD).isEqualTo("redwire-password");
    assertThat(read("redwire-scram", DATA, SECRET).orElseThrow().binding())
        .isEqualTo(StoredVerifier.bindingOf(password));
  }

  @Test
  void laterFormatOrDamageLetsNobodyIn() {
    assertThat(read("redwire-scram", DATA.replace(":1,", ":2,"), SECRET)).isEmpty();
    assertThat(read("redwire-scram", DATA, SECRET.replace("=\"", "\""))).isEmpty();
    assertThat(read("redwire-scram", null, null)).isEmpty();
  }
}
