package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A client's role scope mappings limit what its tokens get. */
class TokenScopeIT {
  private static TestRealm realm;
  private static TestUser boss;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    boss = realm.addUser("boss", "read", "write", "admin", "sales", "payroll");
  }

  /** A client without the full scope, with these roles mapped; returns its path. */
  private static String client(String clientId, String... roles) {
    String path = realm.addClient(clientId, Map.of("fullScopeAllowed", false));
    map("POST", path, roles);
    return path;
  }

  private static void map(String method, String owner, String... roles) {
    String mappings = owner + "/scope-mappings" + realm.clientPath("redwire");
    realm.admin(method, mappings, Stream.of(roles).map(realm::role).toList()).ok();
  }

  private static String token(TestUser user, String clientId, String scope) {
    return user.login(clientId, scope).get("access_token").asText();
  }

  /** The role and groups, on which the handshake, the claims and {@code /me} must agree. */
  private static String access(String token) {
    JsonNode answer = realm.bearer(token);
    JsonNode me = Http.call("GET", realm.url() + "/redwire/me", token, null).json();
    if (!answer.has("identity")) {
      assertThat(claims(token).has("role")).isFalse();
      assertThat(me.get("error").asText()).isEqualTo(outcome(answer));
      return outcome(answer);
    }
    JsonNode identity = answer.get("identity");
    assertThat(me.get("identity")).isEqualTo(identity);
    assertThat(claims(token).get("role")).isEqualTo(identity.get("role"));
    assertThat(claims(token).get("redwire_groups")).isEqualTo(identity.get("groups"));
    assertThat(realm.grantState(answer)).isEqualTo("holds");
    return identity.get("role").asText()
        + " "
        + identity.get("groups").toString().replace("\"", "");
  }

  @Test
  void tokenGetsOnlyWhatBothItsUserAndItsClientHave() {
    client("reports", "read", "sales", "audit");
    assertThat(access(token(boss, "reports", "openid"))).isEqualTo("read [sales]");
    TestUser writer = realm.addUser("writer", "write");
    assertThat(access(token(writer, "reports", "openid"))).isEqualTo("role_out_of_scope");
    assertThat(access(token(realm.addUser("nobody"), "reports", "openid"))).isEqualTo("no_role");
  }

  @Test
  void clientWithoutDatabaseMappingsOrWithTheFullScopeGetsAll() {
    client("unmapped");
    client("engine", "handshake");
    realm.update(client("full", "read"), Map.of("fullScopeAllowed", true));
    assertThat(List.of("unmapped", "engine", "full"))
        .map(clientId -> access(token(boss, clientId, "openid")))
        .containsOnly("admin [payroll,sales]");
  }

  @Test
  void compositesCountAmongTheMappingsAndTheClientsOwnRoles() {
    String path = client("composed");
    realm.admin("POST", "/roles", Map.of("name", "staff")).ok();
    realm.admin("POST", "/roles/staff/composites", List.of(realm.role("write"))).ok();
    realm.admin("POST", path + "/scope-mappings/realm", List.of(realm.get("/roles/staff"))).ok();
    realm.admin("POST", path + "/roles", Map.of("name", "clerk")).ok();
    realm.admin("POST", path + "/roles/clerk/composites", List.of(realm.role("payroll"))).ok();
    assertThat(access(token(boss, "composed", "openid"))).isEqualTo("write [payroll]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"true", "false"})
  void optionalScopeCountsOnlyInTokensThatAskedForIt(String shown) {
    String name = "writing-" + shown;
    Object attributes = Map.of("include.in.token.scope", shown);
    Object scope = Map.of("name", name, "protocol", "openid-connect", "attributes", attributes);
    String id = realm.admin("POST", "/client-scopes", scope).createdId();
    map("POST", "/client-scopes/" + id, "write");
    String attached = client(name) + "/optional-client-scopes/" + id;
    realm.admin("PUT", attached, null).ok();
    assertThat(access(token(boss, name, "openid"))).isEqualTo("role_out_of_scope");
    String token = token(boss, name, name);
    assertThat(access(token)).isEqualTo("write []");

    JsonNode open = realm.bearer(token);
    realm.admin("DELETE", attached, null).ok();
    assertThat(realm.grantState(open)).isEqualTo("role_out_of_scope");
  }

  @Test
  void narrowingAClientEndsItsConnectionsAndNarrowsItsOldTokens() {
    String path = client("shrinking");
    String token = token(boss, "shrinking", "openid");
    JsonNode open = realm.bearer(token);
    map("POST", path, "read");
    assertThat(realm.grantState(open)).isEqualTo("identity_changed");
    open = realm.bearer(token);
    assertThat(open.at("/identity/role").asText()).isEqualTo("read");
    assertThat(realm.grantState(open)).isEqualTo("holds");
  }

  @Test
  void narrowClientCannotMintACredentialThatGivesMore() {
    Object optional = List.of("redwire-credentials");
    String path =
        realm.addClient(
            "minting", Map.of("fullScopeAllowed", false, "optionalClientScopes", optional));
    map("POST", path, "read");
    String me = realm.url() + "/redwire/me";
    String token = token(boss, "minting", "redwire-credentials");
    assertThat(Http.call("POST", me + "/keys", token, Map.of("name", "k")).status()).isEqualTo(403);
    assertThat(Http.call("POST", me + "/password", token, null).status()).isEqualTo(403);
    Http.call("GET", me + "/keys", token, null).ok();

    String readers = token(realm.addUser("reader", "read"), "minting", "redwire-credentials");
    Http.call("POST", me + "/keys", readers, Map.of("name", "k")).ok();
  }
}
