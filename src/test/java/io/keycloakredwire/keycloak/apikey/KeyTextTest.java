package io.keycloakredwire.keycloak.apikey;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Secret;
import java.security.SecureRandom;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyTextTest {
  private static final SecureRandom RANDOM = new SecureRandom();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0f8fad5b-d9cb-469f-a165-70867728950e",
        "f:ldap:jörg",
        "0F8FAD5B-D9CB-469F-A165-70867728950E",
        "a"
      })
  void keyLeadsBackToItsOwner(String userId) {
    Secret key = KeyText.generate(userId, RANDOM);
    assertThat(key.reveal()).matches("rwk_[0-9a-z]+");
    assertThat(KeyText.owner(key)).contains(userId);
    assertThat(KeyText.generate(userId, RANDOM)).isNotEqualTo(key);
  }

  @Test
  void checksumCatchesEveryChangedOrMissingCharacter() {
    String key = KeyText.generate(UUID.randomUUID().toString(), RANDOM).reveal();
    for (int i = 0; i < key.length(); i++) {
      String other = key.charAt(i) == '0' ? "1" : "0";
      assertThat(KeyText.owner(new Secret(key.substring(0, i) + other + key.substring(i + 1))))
          .isEmpty();
      assertThat(KeyText.owner(new Secret(key.substring(0, i)))).isEmpty();
    }
  }

  @Test
  void ownerWithAControlCharacterIsNobody() {
    assertThat(KeyText.owner(KeyText.generate("a\0b", RANDOM))).isEmpty();
  }
}
