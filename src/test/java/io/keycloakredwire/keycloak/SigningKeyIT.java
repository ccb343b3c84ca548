package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A token's grant lasts no longer than the key that signed it. */
class SigningKeyIT {
  private static TestRealm realm;
  private static TestUser user;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    user = realm.addUser("alice", "read");
    realm.addClient(
        "curved", Map.of("attributes", Map.of("access.token.signed.response.alg", "ES256")));
  }

  private static void configure(String key, String option, String value) {
    realm.update(key, Map.of("config", Map.of(option, List.of(value))));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void grantOutlivesARotationButNotItsKey(boolean deleted) {
    Object provider =
        Map.of(
            "name", "curve",
            "providerId", "ecdsa-generated",
            "providerType", "org.keycloak.keys.KeyProvider",
            "config", Map.of("priority", List.of("200")));
    String key = "/components/" + realm.admin("POST", "/components", provider).createdId();
    JsonNode signed = realm.bearer(user.login("curved", "openid").get("access_token").asText());
    List<JsonNode> others = List.of(realm.bearer(user.token()), user.scram());

    configure(key, "active", "false");
    assertThat(realm.grantState(signed)).isEqualTo("holds");
    if (deleted) {
      realm.admin("DELETE", key, null).ok();
    } else {
      configure(key, "enabled", "false");
    }
    assertThat(realm.grantState(signed)).isEqualTo("token_invalid");
    assertThat(others).map(realm::grantState).containsOnly("holds");
  }

  @Test
  void grantOfAReleaseThatNamedNoKeyHoldsUntilItsLoginEnds() {
    String secret = Base64.getUrlEncoder().withoutPadding().encodeToString(new byte[32]);
    Object config =
        Map.of("secret", List.of(secret), "enabled", List.of("false"), "active", List.of("false"));
    Object known = Map.of("name", "redwire-v1", "providerId", "hmac-generated", "config", config);
    Object components = Map.of("org.keycloak.keys.KeyProvider", List.of(known));
    String name = UUID.randomUUID().toString();
    Keycloak.shared()
        .admin(
            "POST",
            "",
            Map.of("id", name, "realm", name, "enabled", true, "components", components))
        .ok();
    TestRealm own = new TestRealm(Keycloak.shared(), name);
    own.set("enabled=true");
    own.addClient(TestRealm.APP, Map.of());
    String token = own.addUser("alice", "read").token();
    RealmKey key = new RealmKey(name, new Secret(secret));
    List<String> fields =
        key.open("grant-1", own.bearer(token).get("grant").asText()).orElseThrow();
    JsonNode old =
        Http.JSON.createObjectNode().put("grant", key.seal("grant-1", fields.subList(0, 13)));

    assertThat(own.grantState(old)).isEqualTo("holds");
    own.admin("DELETE", "/sessions/" + claims(token).get("sid").asText(), null).ok();
    assertThat(own.grantState(old)).isEqualTo("logged_out");
  }
}
