package io.keycloakredwire.keycloak.scram;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.testing.Seeds;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class StoredVerifierFuzzTest {
  static Stream<Arguments> credentials() {
    return Seeds.of(StoredVerifierTest.DATA + "\n" + StoredVerifierTest.SECRET);
  }

  @MethodSource
  @FuzzTest
  void credentials(byte[] bytes) {
    String[] parts = new String(bytes, UTF_8).split("\n", 2);
    Seeds.read(
            data ->
                StoredVerifierTest.read(
                    CredentialTypes.ACCOUNT_VERIFIER, data, parts[parts.length - 1]),
            parts[0])
        .ifPresent(stored -> assertThat(stored.verifier().iterations()).isPositive());
  }
}
