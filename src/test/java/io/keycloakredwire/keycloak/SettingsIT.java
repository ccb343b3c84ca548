package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
  }

  @Test
  void realmThatNeverEnabledItLooksAsWithoutTheJar() {
    TestRealm plain = TestRealm.withoutRedWire(Keycloak.shared());
    TestUser user = plain.addUser("alice");
    user.login("admin-cli", "openid");

    Http.Answer ours = Http.get(plain.url() + "/redwire/configuration");
    assertThat(ours.status()).isEqualTo(404);
    assertThat(ours.body()).isEqualTo(Http.get(plain.url() + "/nothing/configuration").body());
    assertThat(user.credentialTypes()).containsExactly("password");
    assertThat(plain.get("/clients").findValuesAsText("clientId"))
        .noneMatch(c -> c.contains("redw"));
    assertThat(plain.get("/redwire").get("enabled").asText()).isEqualTo("false");
    assertThat(plain.get("/redwire").get("tenant.name").asText()).isEqualTo(plain.name());
  }

  @Test
  void configurationNamesTheEndpoints() {
    JsonNode json = Http.get(realm.url() + "/redwire/configuration").ok();

    assertThat(json.get("issuer").asText()).isEqualTo(realm.url());
    assertThat(Http.get(json.get("jwks_uri").asText()).ok().get("keys")).isNotEmpty();
    assertThat(json.get("handshake_endpoint").asText()).endsWith("/redwire/handshake");
    assertThat(json.get("auth_methods"))
        .hasToString("[\"scram-sha-256\",\"oauth-jwt\",\"bearer\"]");
    assertThat(json.get("versions")).hasToString("[1]");
    assertThat(json.get("cli_client_id").asText()).isEqualTo("redwire-cli");
  }

  @Test
  void enablingAgainKeepsAnAdminsChangesAndRestoresWhatIsMissing() {
    String secret = realm.gatewaySecret();
    realm.update(realm.clientPath("redwire-cli"), Map.of("redirectUris", List.of("http://x/")));
    realm.admin("DELETE", realm.clientPath("redwire") + "/roles/export-verifiers", null).ok();

    realm.set("enabled=true");

    assertThat(realm.gatewaySecret()).isEqualTo(secret);
    assertThat(realm.get(realm.clientPath("redwire-cli")).get("redirectUris"))
        .hasToString("[\"http://x/\"]");
    assertThat(realm.get(realm.clientPath("redwire") + "/roles").findValuesAsText("name"))
        .containsExactlyInAnyOrder("read", "write", "admin", "handshake", "export-verifiers");
  }

  @ParameterizedTest
  @CsvSource({
    "enabled,yes",
    "methods,'bearer,md5'",
    "tenant.source,ldap",
    "tenant.name,*",
    "claim.role,sub",
    "claim.role,tenant",
    "scram.iterations,4095",
    "scram.iterations,1000001",
    "key.max-days,0",
    "colour,red"
  })
  void invalidValueNamesItsKeyAndChangesNothing(String key, String value) {
    Http.Answer answer = realm.admin("PUT", "/redwire", Map.of(key, value, "audience", "other"));

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.json().get("error_description").asText()).contains("'" + key + "'");
    assertThat(realm.get("/redwire").get("audience").asText()).isEqualTo("redwire");
  }

  @Test
  void invalidAttributeWrittenPastTheResourceLetsNobodyIn() {
    TestRealm broken = TestRealm.create();
    TestUser user = broken.addUser("alice", "read");
    ObjectNode attributes = (ObjectNode) broken.get("").get("attributes");
    broken.update("", Map.of("attributes", attributes.put("redwire.tenant.source", "nnoe")));

    assertThat(Http.get(broken.url() + "/redwire/configuration").status()).isEqualTo(404);
    assertThat(broken.admin("GET", "/redwire" + user.path() + "/explain", null).body())
        .contains("tenant.source");
  }

  @Test
  void onlyRealmAdminsReadOrChangeSettingsAndChangesAreRecorded() {
    realm.update("", Map.of("adminEventsEnabled", true, "adminEventsDetailsEnabled", true));
    String token = realm.addUser("nobody", "admin").token();
    String url = realm.server().url() + "/admin/realms/" + realm.name() + "/redwire";

    assertThat(Http.call("GET", url, token, null).status()).isEqualTo(403);
    assertThat(Http.call("PUT", url, token, Map.of("enabled", "false")).status()).isEqualTo(403);
    assertThat(Http.call("PUT", url, null, Map.of("enabled", "false")).status()).isEqualTo(401);
    realm.set("key.max-days=30");
    assertThat(realm.get("/admin-events").get(0).get("representation").asText())
        .contains("key.max-days");
  }

  @Test
  void adminApiDoesNotShowTheRealmKey() {
    JsonNode keys = realm.get("/components?name=redwire-v1");

    assertThat(keys).hasSize(1);
    assertThat(keys.get(0).get("config").has("secret")).isFalse();
  }

  @Test
  void importedRealmIsCompletedAndItsPasswordsWork() {
    String name = "imported-" + UUID.randomUUID();
    String json =
        """
        {"realm":"%s","enabled":true,
         "attributes":{"redwire.enabled":"true","redwire.scram.account-password":"true"},
         "clients":[{"clientId":"redwire"}],"roles":{"client":{"redwire":[{"name":"write"}]}},
         "users":[{"username":"ann","enabled":true,"clientRoles":{"redwire":["write"]},
                   "credentials":[{"type":"password","value":"from the file"}]}]}""";
    Keycloak.shared().admin("POST", "", json.formatted(name)).ok();

    JsonNode answer = new TestRealm(Keycloak.shared(), name).scram("ann", "from the file");
    assertThat(answer.at("/identity/role").asText()).isEqualTo("write");
    assertThat(answer.at("/identity/tenant").asText()).isEqualTo(name);
  }
}
