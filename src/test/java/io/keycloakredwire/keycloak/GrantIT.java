package io.keycloakredwire.keycloak;

import static io.keycloakredwire.keycloak.AccessRuleIT.group;
import static io.keycloakredwire.keycloak.AccessRuleIT.join;
import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What ends a grant, and what must not. */
class GrantIT {
  private static TestRealm shared;
  private TestRealm realm;
  private TestUser user;
  private JsonNode login;
  private String token;
  private List<JsonNode> open;

  @BeforeAll
  static void createRealm() {
    shared = TestRealm.create();
  }

  private static TestUser someone(TestRealm in, String... roles) {
    return in.addUser("u" + UUID.randomUUID(), roles);
  }

  /** Connects the user twice: by password, and by a token of this client and scope. */
  private void connect(TestUser who, String clientId, String scope) {
    user = who;
    realm = who.realm();
    login = user.login(clientId, scope);
    token = login.get("access_token").asText();
    open = List.of(user.scram(), realm.bearer(token));
    assertStates("holds", "holds");
  }

  private void connect(TestUser who) {
    connect(who, TestRealm.APP, "openid");
  }

  private void assertStates(String byPassword, String byToken) {
    assertThat(open).map(realm::grantState).containsExactly(byPassword, byToken);
  }

  private void assertBoth(String state) {
    assertStates(state, state);
  }

  private void endpoint(String name, String field, String value) {
    String url = realm.url() + "/protocol/openid-connect/" + name;
    Http.form(url, "client_id", TestRealm.APP, field, value).ok();
  }

  /** A time after the token was issued, which has come. */
  private long afterToken() {
    long second = claims(token).get("iat").asLong() + 1;
    await().until(() -> Instant.now().getEpochSecond() >= second);
    return second;
  }

  @Test
  void sameCredentialGivesTheSameGrant() {
    connect(someone(shared, "read"));
    assertThat(user.scram().get("grant")).isEqualTo(open.get(0).get("grant"));
    assertThat(realm.bearer(token).get("grant")).isEqualTo(open.get(1).get("grant"));
    assertThat(realm.bearer(user.token()).get("grant")).isNotEqualTo(open.get(1).get("grant"));
  }

  @Test
  void userIsDisabled() {
    connect(someone(shared, "read"));
    user.update(Map.of("enabled", false));
    assertBoth("user_disabled");
    assertThat(outcome(realm.bearer(token))).isEqualTo("user_disabled");
  }

  @Test
  void userIsDeletedThoughAnotherTakesTheName() {
    connect(someone(shared, "read"));
    realm.admin("DELETE", user.path(), null).ok();
    realm.addUser(user.name(), "read").withPassword(user.password());
    assertBoth("user_not_found");
  }

  @ParameterizedTest
  @CsvSource({
    "POST,admin,identity_changed",
    "POST,audit,identity_changed",
    "DELETE,sales,identity_changed",
    "DELETE,write,no_role",
    "POST,read,holds"
  })
  void rolesChange(String method, String role, String state) {
    connect(someone(shared, "write", "sales"));
    realm.mapRole(method, user.path(), role);
    assertBoth(state);
  }

  @ParameterizedTest
  @ValueSource(strings = {"leave", "unmap", "move", "delete", "composite", "role"})
  void roleFromAParentGroupGoesByAnyPath(String how) {
    TestUser member = someone(shared, "read");
    String parent = group(shared, "");
    String child = group(shared, parent);
    String team = "/roles-by-id/" + shared.role("team-" + how).get("id").asText();
    List<JsonNode> write = List.of(shared.role("write"));
    shared.admin("POST", team + "/composites", write).ok();
    shared.mapRole("POST", parent, "team-" + how);
    join(member, child);
    connect(member);

    switch (how) {
      case "leave" -> realm.admin("DELETE", user.path() + child, null).ok();
      case "unmap" -> realm.mapRole("DELETE", parent, "team-" + how);
      case "move" -> realm.admin("POST", "/groups", realm.get(child)).ok();
      case "delete" -> realm.admin("DELETE", parent, null).ok();
      case "composite" -> realm.admin("DELETE", team + "/composites", write).ok();
      default -> realm.admin("DELETE", team, null).ok();
    }

    assertBoth("identity_changed");
  }

  @Test
  void tenantChangesByAnyPath() {
    TestRealm own = TestRealm.create();
    own.update("", Map.of("organizationsEnabled", true));
    connect(someone(own, "read"));
    own.set("tenant.name=renamed");
    assertBoth("identity_changed");

    own.set("tenant.source=group-attribute");
    String parent = group(own, "", "north");
    join(user, group(own, parent));
    connect(user);
    own.update(parent, Map.of("attributes", Map.of("tenant", List.of("south"))));
    assertBoth("identity_changed");

    own.set("tenant.source=user-attribute");
    AccessRuleIT.profile(own, "ADMIN_EDIT", null);
    user.update(Map.of("attributes", Map.of("tenant", List.of("north"))));
    connect(user);
    user.update(Map.of("attributes", Map.of("tenant", List.of("south"))));
    assertBoth("identity_changed");

    own.set("tenant.source=organization");
    String organization = AccessRuleIT.organization(own, "globex", user);
    connect(user);
    own.admin("DELETE", organization + "/members/" + user.id(), null).ok();
    assertBoth("no_tenant");
  }

  @ParameterizedTest
  @CsvSource({
    "logout,refresh_token,refresh_token,openid,logged_out",
    "revoke,token,refresh_token,openid,logged_out",
    "revoke,token,refresh_token,offline_access,logged_out",
    "revoke,token,access_token,openid,token_revoked"
  })
  void userEndsTheLogin(String endpoint, String field, String which, String scope, String state) {
    connect(someone(shared, "read"), TestRealm.APP, scope);
    JsonNode otherLogin = realm.bearer(user.token());

    endpoint(endpoint, field, login.get(which).asText());

    assertStates("holds", state);
    assertThat(outcome(realm.bearer(token))).isEqualTo(state);
    assertThat(realm.grantState(otherLogin)).isEqualTo("holds");
  }

  @Test
  void offlineAccessIsTakenAway() {
    connect(someone(shared, "read"), TestRealm.APP, "offline_access");
    Object defaults = List.of(realm.get("/roles/default-roles-" + realm.name()));
    realm.admin("DELETE", user.path() + "/role-mappings/realm", defaults).ok();
    assertStates("holds", "logged_out");
  }

  @Test
  void adminSignsTheUserOutEverywhere() {
    connect(someone(shared, "read"));
    realm.admin("POST", user.path() + "/logout", null).ok();
    assertBoth("not_before");
    assertThat(realm.grantState(user.scram())).isEqualTo("holds");
  }

  @Test
  void clientIsDisabledOrDeleted() {
    String client = shared.addClient("doomed", Map.of());
    connect(someone(shared, "read"), "doomed", "openid");
    realm.update(client, Map.of("enabled", false));
    assertStates("holds", "client_disabled");
    realm.admin("DELETE", client, null).ok();
    assertStates("holds", "client_disabled");
  }

  @Test
  void clientsNotBeforeIsPushedButNotWhenItIsCleared() {
    String client = shared.addClient("pushed", Map.of("notBefore", 1000));
    connect(someone(shared, "read"), "pushed", "openid");
    realm.update(client, Map.of("notBefore", 0));
    assertBoth("holds");

    realm.update(client, Map.of("notBefore", afterToken()));
    assertStates("holds", "not_before");
    assertThat(outcome(realm.bearer(token))).isEqualTo("not_before");
  }

  @Test
  void realmsNotBeforeIsPushed() {
    connect(someone(TestRealm.create(), "read"));
    realm.update("", Map.of("notBefore", afterToken()));
    // The engine's own token fell with the others.
    realm = new TestRealm(realm.server(), realm.name());
    assertBoth("not_before");
    assertThat(outcome(realm.bearer(token))).isEqualTo("not_before");
  }

  @Test
  void passwordIsSetAnew() {
    connect(someone(shared, "read"));
    user.withPassword(user.password());
    assertStates("password_changed", "holds");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void passwordOrItsVerifierIsDeleted(int index) {
    connect(someone(shared, "read"));
    String path = user.path() + "/credentials";
    realm.admin("DELETE", path + "/" + realm.get(path).get(index).get("id").asText(), null).ok();
    assertStates("password_changed", "holds");
  }

  @Test
  void methodOrRedWireIsTurnedOff() {
    connect(someone(TestRealm.create("methods=scram-sha-256,bearer,anonymous"), "read"));
    JsonNode guest = realm.step("auth_response", "", "method", "anonymous");
    assertThat(realm.grantState(guest)).isEqualTo("holds");
    assertThat(shared.grantState(guest)).isEqualTo("invalid_grant");

    realm.set("scram.account-password=false");
    assertStates("password_changed", "holds");
    realm.set("methods=scram-sha-256,oauth-jwt", "scram.account-password=true");
    assertStates("holds", "method_disabled");
    assertThat(realm.grantState(guest)).isEqualTo("method_disabled");
    realm.update(realm.clientPath("redwire"), Map.of("enabled", false));
    assertStates("redwire_disabled", "method_disabled");

    realm.set("enabled=false");
    String url = realm.url() + "/redwire/grants/check";
    assertThat(Http.call("POST", url, realm.engineToken(), "{}").status()).isEqualTo(404);
  }

  @Test
  void tokenThatExpiresWhileItsLoginLivesKeepsItsGrant() {
    Object brief = Map.of("access.token.lifespan", "12");
    shared.addClient("brief", Map.of("attributes", brief));
    TestUser service = shared.addService("job", "read");
    shared.update(shared.clientPath("job"), Map.of("attributes", brief));
    JsonNode job = shared.bearer(shared.serviceToken("job", service.password()));
    connect(someone(shared, "read"), "brief", "openid");

    await().until(() -> outcome(realm.bearer(token)).equals("token_expired"));

    assertBoth("holds");
    assertThat(realm.grantState(job)).isEqualTo("holds");
    realm.admin("DELETE", "/sessions/" + claims(token).get("sid").asText(), null).ok();
    assertStates("holds", "logged_out");
    realm.update(realm.clientPath("job"), Map.of("enabled", false));
    assertThat(realm.grantState(job)).isEqualTo("client_disabled");
  }

  @Test
  void changesThatLeaveTheIdentityAloneEndNothing() {
    connect(someone(TestRealm.create(), "read"));
    user.update(Map.of("firstName", "Other", "email", "other@example.test"));
    join(user, group(realm, ""));
    realm
        .tokenRequest(
            "grant_type",
            "refresh_token",
            "client_id",
            TestRealm.APP,
            "refresh_token",
            login.get("refresh_token").asText())
        .ok();
    // The next login makes both the hash and the verifier anew, from the same password.
    realm.set("scram.iterations=5000");
    realm.update(
        "", Map.of("passwordPolicy", "hashAlgorithm(pbkdf2-sha256) and hashIterations(9)"));
    user.token();

    assertThat(ScramAttempt.begin(user).challenge()).endsWith("i=5000");
    assertBoth("holds");
  }
}
