package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The routes on which a user manages their own credentials. */
class MeIT {
  private static final String SCOPE = "openid redwire-credentials";
  private static final String CLI = "redwire-cli";
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update(realm.clientPath(CLI), Map.of("directAccessGrantsEnabled", true));
  }

  private static Http.Answer me(String method, String path, JsonNode tokens, Object body) {
    return Http.call(
        method, realm.url() + "/redwire/me" + path, tokens.get("access_token").asText(), body);
  }

  private static String mint(JsonNode tokens) {
    return me("POST", "/keys", tokens, Map.of("name", "k")).json().path("error").asText("minted");
  }

  private static JsonNode refresh(JsonNode tokens, String scope) {
    return realm
        .tokenRequest(
            "grant_type",
            "refresh_token",
            "client_id",
            CLI,
            "refresh_token",
            tokens.get("refresh_token").asText(),
            "scope",
            scope)
        .ok();
  }

  @Test
  void userManagesTheirOwnKeysAndPassword() {
    TestUser user = realm.addUser("alice", "write");
    JsonNode login = user.login(CLI, SCOPE);
    JsonNode key =
        me("POST", "/keys", login, Map.of("name", "laptop", "days", 7, "role", "read")).ok();
    assertThat(me("GET", "/keys", login, null).ok().get(0).fieldNames())
        .toIterable()
        .containsExactly("id", "name", "role", "tenant", "created", "expires", "last_used");
    assertThat(realm.bearer(key.get("key").asText()).at("/identity/role").asText())
        .isEqualTo("read");
    String password = me("POST", "/password", login, null).ok().get("password").asText();
    assertThat(outcome(realm.scram("alice", password))).isEqualTo("ok");

    JsonNode other = realm.addUser("mallory", "admin").login(CLI, SCOPE);
    assertThat(me("GET", "/keys", other, null).ok()).isEmpty();
    assertThat(me("DELETE", "/keys/" + key.get("id").asText(), other, null).status())
        .isEqualTo(404);

    me("DELETE", "/keys/" + key.get("id").asText(), login, null).ok();
    me("DELETE", "/password", login, null).ok();
    assertThat(outcome(realm.bearer(key.get("key").asText()))).isEqualTo("key_invalid");
    assertThat(outcome(realm.scram("alice", password))).isEqualTo("wrong_password");
    JsonNode events =
        realm.get("/events?type=UPDATE_CREDENTIAL&type=REMOVE_CREDENTIAL&user=" + user.id());
    assertThat(events).hasSize(4);
    assertThat(events.toString()).doesNotContain(password, key.get("key").asText());
  }

  @Test
  void credentialsTokenIsNoGoodForTheDatabase() {
    JsonNode login = realm.addUser("bob", "write").login(CLI, SCOPE);
    String token = login.get("access_token").asText();
    assertThat(TestRealm.claims(token).fieldNames())
        .toIterable()
        .doesNotContain("role", "tenant", "redwire_username", "redwire_groups");
    assertThat(TestRealm.claims(token).path("aud").toString()).doesNotContain("redwire");
    assertThat(outcome(realm.bearer(token))).isEqualTo("token_audience");
    assertThat(me("GET", "", login, null).status()).isEqualTo(401);
  }

  @Test
  void neitherADatabaseTokenNorItsRefreshTokenMints() {
    TestUser user = realm.addUser("carol", "admin");
    JsonNode database = user.login(CLI, "openid");
    assertThat(mint(database)).isEqualTo("insufficient_scope");
    assertThat(me("POST", "/password", database, null).status()).isEqualTo(403);
    assertThat(me("DELETE", "/password", database, null).status()).isEqualTo(403);
    assertThat(me("GET", "/keys", database, null).status()).isEqualTo(403);
    assertThat(mint(refresh(database, SCOPE))).isEqualTo("insufficient_scope");

    // Narrowing the scope at a refresh yields a database token, so no refresh may mint.
    JsonNode credentials = user.login(CLI, SCOPE);
    JsonNode narrowed = refresh(credentials, "openid");
    assertThat(mint(narrowed)).isEqualTo("insufficient_scope");
    assertThat(mint(refresh(narrowed, SCOPE))).isIn("insufficient_scope", "login_required");
    assertThat(mint(refresh(credentials, SCOPE))).isEqualTo("login_required");
    assertThat(mint(credentials)).isEqualTo("minted");
  }

  @Test
  void signInOfMoreThanFiveMinutesAgoDoesNotMint() {
    String path =
        realm.addClient(
            "dated",
            Map.of(
                "defaultClientScopes",
                List.of(),
                "optionalClientScopes",
                List.of("redwire-credentials")));
    TestUser user = realm.addUser("dave", "read");
    for (int age : List.of(240, 310)) {
      // Keycloak's clock cannot be moved, so a mapper dates the sign-in back.
      Object config =
          Map.of(
              "claim.name",
              "auth_time",
              "claim.value",
              Long.toString(Instant.now().getEpochSecond() - age),
              "jsonType.label",
              "long",
              "access.token.claim",
              "true");
      String mapper =
          realm
              .admin(
                  "POST",
                  path + "/protocol-mappers/models",
                  Map.of(
                      "name",
                      "age",
                      "protocol",
                      "openid-connect",
                      "protocolMapper",
                      "oidc-hardcoded-claim-mapper",
                      "config",
                      config))
              .createdId();
      assertThat(mint(user.login("dated", SCOPE)))
          .isEqualTo(age < 300 ? "minted" : "login_required");
      realm.admin("DELETE", path + "/protocol-mappers/models/" + mapper, null).ok();
    }
  }

  @Test
  void endedLoginOrMissingRoleDoesNotMint() {
    TestUser user = realm.addUser("erin");
    JsonNode login = user.login(CLI, SCOPE);
    assertThat(mint(login)).isEqualTo("no_role");
    assertThat(me("POST", "/password", login, null).json().get("error").asText())
        .isEqualTo("no_role");
    user.grant("read");
    realm.admin("POST", user.path() + "/logout", null).ok();
    assertThat(mint(login)).isEqualTo("invalid_token");
    assertThat(Http.get(realm.url() + "/redwire/me/keys").status()).isEqualTo(401);
  }

  @Test
  void meTellsWhetherADatabaseTokenWouldConnect() {
    TestUser user = realm.addUser("frank", "write");
    JsonNode login = user.login(CLI, "openid");
    assertThat(me("GET", "", login, null).ok().at("/identity/role").asText()).isEqualTo("write");
    user.revoke("write");
    Http.Answer refused = me("GET", "", login, null);
    assertThat(refused.status()).isEqualTo(401);
    assertThat(refused.json().get("error").asText()).isEqualTo("no_role");
  }
}
