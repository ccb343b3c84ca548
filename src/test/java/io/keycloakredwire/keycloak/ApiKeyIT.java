package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** API keys and database passwords, through the admin routes. */
class ApiKeyIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("", Map.of("adminEventsEnabled", true, "adminEventsDetailsEnabled", true));
  }

  static Http.Answer call(String method, TestUser user, String path, Object body) {
    return user.realm().admin(method, "/redwire" + user.path() + path, body);
  }

  static JsonNode key(TestUser user) {
    return call("POST", user, "/keys", Map.of("name", "ci")).ok();
  }

  static String password(TestUser user) {
    return call("POST", user, "/password", null).ok().get("password").asText();
  }

  private static JsonNode connect(JsonNode key) {
    return realm.bearer(key.get("key").asText());
  }

  /** Adds a user as an import does, with one key whose text is returned. */
  private static String importKey(String username, Instant expires, int version) {
    ObjectNode user = Http.JSON.createObjectNode().put("username", username);
    String key = addKey(user, expires, version);
    realm.admin("POST", "/partialImport", Map.of("users", List.of(user))).ok();
    return key;
  }

  /** Completes a user as an export holds them. It spells out the stored format, which must last. */
  private static String addKey(ObjectNode user, Instant expires, int version) {
    String id = UUID.randomUUID().toString();
    String body = "rwk_1" + "ab".repeat(20) + "u" + id.replace("-", "");
    CRC32 crc = new CRC32();
    crc.update(body.getBytes(UTF_8));
    String key = body + "%08x".formatted(crc.getValue());
    Object data =
        Map.of(
            "version",
            version,
            "name",
            "old",
            "role",
            "read",
            "created",
            "2020-01-01T00:00:00Z",
            "expires",
            expires.toString());
    Object credential =
        Map.of(
            "type",
            "redwire-key",
            "credentialData",
            Http.JSON.valueToTree(data).toString(),
            "secretData",
            "{\"sha256\":\"" + new Secret(key).fingerprint() + "\"}");
    user.put("id", id).put("enabled", true);
    user.putPOJO("clientRoles", Map.of("redwire", List.of("write")))
        .putPOJO("credentials", List.of(credential));
    return key;
  }

  @Test
  void keyConnectsUntilItIsRevoked() {
    TestUser user = realm.addUser("alice", "write");
    JsonNode key = key(user);
    JsonNode other = key(user);
    JsonNode accepted = connect(key);
    assertThat(accepted.at("/identity/username").asText()).isEqualTo("alice");
    assertThat(accepted.at("/identity/role").asText()).isEqualTo("write");
    assertThat(connect(key).get("grant")).isEqualTo(accepted.get("grant"));
    assertThat(realm.grantState(accepted)).isEqualTo("holds");
    assertThat(
            Duration.between(
                Instant.parse(key.get("created").asText()),
                Instant.parse(key.get("expires").asText())))
        .hasDays(90);

    call("DELETE", user, "/keys/" + key.get("id").asText(), null).ok();

    assertThat(realm.grantState(accepted)).isEqualTo("key_invalid");
    assertThat(outcome(connect(key))).isEqualTo("key_invalid");
    assertThat(outcome(connect(other))).isEqualTo("ok");
    assertThat(outcome(user.scram())).as("a key is no second factor").isEqualTo("ok");
  }

  @Test
  void keyIsGoodOnlyAsABearerOfItsOwnRealm() {
    String key = key(realm.addUser("bob", "read")).get("key").asText();
    JsonNode asJwt =
        realm.step("auth_response", "{\"jwt\":\"" + key + "\"}", "method", "oauth-jwt");
    assertThat(outcome(asJwt)).isEqualTo("token_invalid");
    assertThat(outcome(TestRealm.create().bearer(key))).isEqualTo("key_invalid");
    assertThat(outcome(realm.bearer("rwk_"))).isEqualTo("key_invalid");
    assertThat(Http.call("GET", realm.url() + "/redwire/me/keys", key, null).status())
        .isEqualTo(401);
  }

  @Test
  void keyGivesTheLowerOfItsRoleAndTheUsers() {
    TestUser user = realm.addUser("carol", "write", "read");
    JsonNode key = key(user);
    JsonNode weak = call("POST", user, "/keys", Map.of("name", "r", "role", "read")).ok();
    JsonNode accepted = connect(key);
    user.grant("admin");
    assertThat(connect(key).at("/identity/role").asText()).isEqualTo("write");
    assertThat(connect(weak).at("/identity/role").asText()).isEqualTo("read");
    assertThat(realm.grantState(accepted)).isEqualTo("holds");
    user.revoke("admin");
    user.revoke("write");
    assertThat(connect(key).at("/identity/role").asText()).isEqualTo("read");
    assertThat(realm.grantState(accepted)).isEqualTo("identity_changed");
    user.update(Map.of("enabled", false));
    assertThat(outcome(connect(key))).isEqualTo("user_disabled");
  }

  @Test
  void expiryEndsTheGrantAndTheExpiredKeyGivesWayAtTheLimit() {
    String key = importKey("expiring", Instant.now().plusSeconds(15), 1);
    JsonNode accepted = realm.bearer(key);
    assertThat(outcome(accepted)).isEqualTo("ok");
    await().until(() -> realm.grantState(accepted).equals("key_expired"));
    assertThat(outcome(realm.bearer(key))).isEqualTo("key_expired");

    TestUser user = new TestUser(realm, accepted.at("/identity/subject").asText(), "expiring", "");
    IntStream.range(0, 20).forEach(i -> key(user));
    assertThat(call("GET", user, "/keys", null).ok().findValuesAsText("name"))
        .hasSize(20)
        .containsOnly("ci");
  }

  @Test
  void keyInALaterFormatLetsNobodyIn() {
    assertThat(outcome(realm.bearer(importKey("later", Instant.now().plusSeconds(900), 2))))
        .isEqualTo("key_invalid");
  }

  @Test
  void racingRequestsCannotPassTheLimit() {
    TestUser user = realm.addUser("dave", "read");
    IntStream.range(0, 17).forEach(i -> key(user));
    List<Integer> statuses =
        Unchecked.atOnce(8, i -> call("POST", user, "/keys", Map.of("name", "k" + i)).status());
    assertThat(statuses).containsExactlyInAnyOrder(200, 200, 200, 409, 409, 409, 409, 409);
    assertThat(call("GET", user, "/keys", null).ok()).hasSize(20);
  }

  @Test
  void badRequestsNameTheFieldAndMakeNoKey() {
    TestUser user = realm.addUser("erin", "read");
    Map<String, String> bad =
        new HashMap<>(
            Map.of(
                "{}",
                "'name'",
                "{'name':' '}",
                "'name'",
                "{'name':'a\\nb'}",
                "'name'",
                "{'name':'a','days':0}",
                "'days'",
                "{'name':'a','days':91}",
                "'days'",
                "{'name':'a','days':1.5}",
                "'days'",
                "{'name':'a','role':'write'}",
                "'role'",
                "{'name':'a','role':'root'}",
                "'role'",
                "{'name':'a','rol':'read'}",
                "'rol'",
                "{'name':'a','tenant':'other'}",
                "tenant"));
    bad.put("{'name':'" + "n".repeat(101) + "'}", "'name'");
    bad.forEach(
        (body, field) -> {
          Http.Answer answer = call("POST", user, "/keys", body.replace('\'', '"'));
          assertThat(answer.status()).as(body).isEqualTo(400);
          assertThat(answer.json().get("error_description").asText()).contains(field);
        });
    assertThat(call("POST", user, "/keys", "x".repeat(5000)).status()).isEqualTo(413);
    assertThat(call("GET", user, "/keys", null).ok()).isEmpty();
    assertThat(
            call("POST", realm.addUser("roleless"), "/keys", Map.of("name", "a"))
                .json()
                .get("error")
                .asText())
        .isEqualTo("no_role");
  }

  @Test
  void keyRouteRemovesNeitherAnotherUsersKeyNorAnotherKindOfCredential() {
    TestUser user = realm.addUser("frank", "read");
    JsonNode foreign = key(realm.addUser("grace", "read"));
    String accountPassword = realm.get(user.path() + "/credentials").get(0).get("id").asText();
    assertThat(call("DELETE", user, "/keys/" + foreign.get("id").asText(), null).status())
        .isEqualTo(404);
    assertThat(call("DELETE", user, "/keys/" + accountPassword, null).status()).isEqualTo(404);
    assertThat(outcome(connect(foreign))).isEqualTo("ok");
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  @Test
  void resetReplacesThePasswordAndRemovalEndsIt() {
    TestUser user = realm.addUser("heidi", "read");
    String first = password(user);
    assertThat(first).matches("[0-9a-f]{40}");
    JsonNode accepted = realm.scram("heidi", first);
    assertThat(outcome(accepted)).isEqualTo("ok");
    String second = password(user);
    assertThat(realm.grantState(accepted)).isEqualTo("password_changed");
    assertThat(outcome(realm.scram("heidi", first))).isEqualTo("wrong_password");
    JsonNode again = realm.scram("heidi", second);
    assertThat(outcome(again)).isEqualTo("ok");
    assertThat(
            realm
                .tokenRequest(
                    "grant_type",
                    "password",
                    "client_id",
                    TestRealm.APP,
                    "username",
                    "heidi",
                    "password",
                    second)
                .body())
        .contains("invalid_grant");
    call("DELETE", user, "/password", null).ok();
    assertThat(realm.grantState(again)).isEqualTo("password_changed");
  }

  @Test
  void serviceAccountCanHaveBothAndLoseThemOnItsCredentialsTab() {
    TestUser service = realm.addService("etl", "write");
    List<JsonNode> accepted =
        List.of(connect(key(service)), realm.scram(service.name(), password(service)));
    assertThat(accepted).map(realm::grantState).containsOnly("holds");
    assertThat(outcome(realm.bearer(realm.serviceToken("etl", service.password()))))
        .isEqualTo("ok");

    for (String id : realm.get(service.path() + "/credentials").findValuesAsText("id")) {
      String path = service.path() + "/credentials/" + id;
      String url = realm.server().url() + "/admin/realms/" + realm.name() + path;
      assertThat(Http.call("DELETE", url, realm.engineToken(), null).status()).isEqualTo(403);
      realm.admin("DELETE", path, null).ok();
    }

    assertThat(accepted).map(realm::grantState).containsExactly("key_invalid", "password_changed");
  }

  @Test
  void realmImportKeepsAServiceAccountsKey() {
    String name = "imported-" + UUID.randomUUID();
    ObjectNode user =
        Http.JSON
            .createObjectNode()
            .put("username", "service-account-etl")
            .put("serviceAccountClientId", "etl");
    String key = addKey(user, Instant.now().plusSeconds(900), 1);
    Object clients =
        List.of(
            Map.of("clientId", "redwire"),
            Map.of("clientId", "etl", "serviceAccountsEnabled", true));
    Object roles = Map.of("client", Map.of("redwire", List.of(Map.of("name", "write"))));
    realm
        .server()
        .admin(
            "POST",
            "",
            Map.of(
                "realm",
                name,
                "enabled",
                true,
                "attributes",
                Map.of("redwire.enabled", "true"),
                "clients",
                clients,
                "roles",
                roles,
                "users",
                List.of(user)))
        .ok();
    assertThat(new TestRealm(realm.server(), name).bearer(key).at("/identity/username").asText())
        .isEqualTo("service-account-etl");
  }

  @Test
  void lastUseIsWrittenOnceNotAtEachHandshake() throws InterruptedException {
    TestUser user = realm.addUser("ivan", "read");
    JsonNode key = key(user);
    String password = password(user);
    assertThat(key.get("last_used").isNull()).isTrue();
    JsonNode byKey = connect(key);
    JsonNode byPassword = realm.scram("ivan", password);
    Supplier<List<String>> stored =
        () -> realm.get(user.path() + "/credentials").findValuesAsText("credentialData");
    assertThat(stored.get()).filteredOn(data -> data.contains("last_used")).hasSize(2);
    List<String> before = stored.get();
    assertThat(Instant.parse(call("GET", user, "/keys", null).ok().at("/0/last_used").asText()))
        .isBetween(Instant.now().minusSeconds(60), Instant.now());

    Thread.sleep(1100);
    assertThat(connect(key).get("grant")).isEqualTo(byKey.get("grant"));
    assertThat(realm.scram("ivan", password).get("grant")).isEqualTo(byPassword.get("grant"));
    assertThat(stored.get()).isEqualTo(before);
  }

  @Test
  void credentialsTabLabelsThemAndDeletingThereRevokes() {
    TestUser user = realm.addUser("judy", "read");
    JsonNode key = key(user);
    String password = password(user);
    List<JsonNode> accepted = List.of(connect(key), realm.scram("judy", password));
    JsonNode listed = realm.get(user.path() + "/credentials");
    assertThat(listed.findValuesAsText("userLabel"))
        .contains("Database password")
        .anyMatch(label -> label.startsWith("Database API key: ci"));
    assertThat(listed.toString() + realm.get("/admin-events") + realm.get("/events"))
        .contains("/keys/" + key.get("id").asText())
        .doesNotContain(
            password, key.get("key").asText(), new Secret(key.get("key").asText()).fingerprint());

    listed
        .findValuesAsText("id")
        .forEach(id -> realm.admin("DELETE", user.path() + "/credentials/" + id, null).ok());

    assertThat(accepted).map(realm::grantState).containsExactly("key_invalid", "password_changed");
  }

  @Test
  void keyStaysInTheTenantThatItWasMadeFor() {
    TestRealm groups = TestRealm.create("tenant.source=group-attribute");
    TestUser user = groups.addUser("kim", "read");
    Map<String, String> memberships = new HashMap<>();
    for (String tenant : List.of("acme", "globex")) {
      String id =
          groups
              .admin(
                  "POST",
                  "/groups",
                  Map.of("name", tenant, "attributes", Map.of("tenant", List.of(tenant))))
              .createdId();
      memberships.put(tenant, user.path() + "/groups/" + id);
    }
    groups.admin("PUT", memberships.get("acme"), null).ok();
    String acme = key(user).get("key").asText();
    groups.admin("PUT", memberships.get("globex"), null).ok();
    assertThat(call("POST", user, "/keys", Map.of("name", "a")).json().get("error").asText())
        .isEqualTo("ambiguous_tenant");
    String globex =
        call("POST", user, "/keys", Map.of("name", "a", "tenant", "globex"))
            .ok()
            .get("key")
            .asText();
    assertThat(groups.bearer(acme).at("/identity/tenant").asText()).isEqualTo("acme");
    assertThat(groups.bearer(globex).at("/identity/tenant").asText()).isEqualTo("globex");
    groups.admin("DELETE", memberships.get("acme"), null).ok();
    assertThat(outcome(groups.bearer(acme))).isEqualTo("wrong_tenant");
  }
}
