package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Roles that an admin gives for a time. */
class LeaseIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("/events/config", Map.of("eventsEnabled", true, "adminEventsEnabled", true));
  }

  /** "role [groups]", or the cause of the refusal. */
  static String access(JsonNode answer) {
    return answer.has("identity")
        ? answer.at("/identity/role").asText()
            + " "
            + answer.at("/identity/groups").toString().replace("\"", "")
        : outcome(answer);
  }

  private static Http.Answer give(TestUser user, Map<String, ?> fields) {
    Map<String, Object> spec =
        new HashMap<>(Map.of("role", "write", "seconds", 600, "reason", "why"));
    spec.putAll(fields);
    return ApiKeyIT.call("POST", user, "/leases", spec);
  }

  private static void revoke(TestUser user, JsonNode lease) {
    ApiKeyIT.call("DELETE", user, "/leases/" + lease.get("id").asText(), null).ok();
  }

  @Test
  void leaseCountsForEveryCredentialUntilItsEndAndIsNoRoleMapping() {
    TestUser user = realm.addUser("brief", "read");
    String token = user.token();
    JsonNode before = user.scram();
    assertThat(realm.grantState(before)).isEqualTo("holds");
    JsonNode mappings = realm.get(user.path() + "/role-mappings");
    JsonNode lease = user.lease("write", 12);
    String key = user.newKey(Map.of()).get("key").asText();

    List<JsonNode> open = List.of(user.scram(), realm.bearer(token), realm.bearer(key));
    assertThat(open).map(LeaseIT::access).containsOnly("write []");
    assertThat(open).map(realm::grantState).containsOnly("holds");
    assertThat(open.get(0).at("/bounds/ends_in").asLong()).isBetween(1L, 12_000L);
    assertThat(open.get(0).at("/bounds/leases/0")).isEqualTo(lease.get("id"));
    assertThat(realm.grantState(before)).isEqualTo("identity_changed");
    assertThat(claims(user.token()).get("role").asText()).isEqualTo("read");
    assertThat(realm.get(user.path() + "/role-mappings")).isEqualTo(mappings);

    await().until(() -> Instant.now().isAfter(Instant.parse(lease.get("expires").asText())));
    assertThat(open).map(realm::grantState).containsOnly("lease_ended");
    assertThat(List.of(user.scram(), realm.bearer(token), realm.bearer(key)))
        .map(LeaseIT::access)
        .containsOnly("read []");
    assertThat(ApiKeyIT.call("GET", user, "/leases", null).ok()).isEmpty();
  }

  @Test
  void userWithOnlyLeasesGetsATokenThatClaimsNothing() {
    TestUser user = realm.addUser("guest");
    JsonNode role = user.lease("read", 600);
    JsonNode group = user.lease("payroll", 300);
    String token = user.token();
    JsonNode open = realm.bearer(token);
    assertThat(access(open)).isEqualTo("read [payroll]");
    assertThat(open.at("/bounds/ends_in").asLong()).isBetween(200_000L, 300_000L);
    assertThat(claims(token).has("role")).isFalse();
    assertThat(claims(token).get("redwire_groups")).isEmpty();
    assertThat(ExportIT.export(realm, "/guest").status()).isEqualTo(404);
    assertThat(realm.grantState(open)).isEqualTo("holds");

    revoke(user, group);
    assertThat(realm.grantState(open)).isEqualTo("lease_ended");
    assertThat(access(realm.bearer(token))).isEqualTo("read []");
    revoke(user, role);
    assertThat(access(realm.bearer(token))).isEqualTo("no_role");
  }

  @Test
  void engineThatKeepsNoBoundsGetsOnlyStandingAccess() {
    TestUser standing = realm.addUser("standing", "read");
    TestUser leased = realm.addUser("leased");
    Stream.of(standing, leased).forEach(user -> user.lease("write", 600));
    assertThat(access(withoutBounds(standing))).isEqualTo("read []");
    assertThat(realm.grantState(withoutBounds(standing))).isEqualTo("holds");
    assertThat(access(withoutBounds(leased))).isEqualTo("gateway_too_old");
  }

  static JsonNode withoutBounds(TestUser user) {
    return user.realm()
        .step(
            "auth_response",
            "{\"token\":\"" + user.token() + "\"}",
            "method",
            "bearer",
            "bounds",
            "no");
  }

  @Test
  void longerLeaseOfTheSameRoleKeepsConnectionsOpenButABriefOneOfAGroupIsNeverMissed() {
    TestUser user = realm.addUser("extended", "read");
    JsonNode before = user.scram();
    assertThat(realm.grantState(before)).isEqualTo("holds");
    revoke(user, user.lease("sales", 600));
    assertThat(realm.grantState(before)).isEqualTo("identity_changed");

    JsonNode first = user.lease("sales", 600);
    JsonNode open = user.scram();
    user.lease("sales", 900);
    revoke(user, first);
    assertThat(realm.grantState(open)).isEqualTo("holds");

    realm.admin("DELETE", "/roles-by-id/" + realm.role("sales").get("id").asText(), null).ok();
    assertThat(realm.grantState(open)).isEqualTo("lease_ended");
  }

  @Test
  void briefLeaseOfARoleThatHoldsAGroupIsNeverMissed() {
    TestRealm own = TestRealm.create();
    own.describeRole("payroll");
    own.admin(
            "POST",
            "/roles-by-id/" + own.role("write").get("id").asText() + "/composites",
            List.of(own.role("payroll")))
        .ok();
    TestUser user = own.addUser("brief", "read");
    JsonNode before = user.scram();
    revoke(user, user.lease("write", 600));
    assertThat(own.grantState(before)).isEqualTo("identity_changed");
  }

  @Test
  void userCannotDeleteTheRecordOfALeaseInTheAccountConsole() {
    TestUser user = realm.addUser("erasing", "read");
    realm.addClient("console", Map.of("defaultClientScopes", List.of("basic", "roles", "acr")));
    String token = user.login("console", "openid").get("access_token").asText();
    assertThat(List.of(user.lease("payroll", 600), user.newKey(Map.of())))
        .map(
            record -> URI.create(realm.url() + "/account/credentials/" + record.get("id").asText()))
        .map(
            url ->
                Http.send(
                        HttpRequest.newBuilder(url)
                            .DELETE()
                            .headers(
                                "Accept", "application/json", "Authorization", "Bearer " + token))
                    .status())
        .containsExactly(400, 204);
  }

  @Test
  void leaseForATenantCountsThereAloneAndLeadsIntoNone() {
    TestRealm own = TestRealm.create("tenant.source=group-attribute");
    TestUser user = own.addUser("both", "read");
    AccessRuleIT.join(user, AccessRuleIT.group(own, "", "north", "south"));
    assertThat(give(user, Map.of("tenant", "west")).error()).isEqualTo("wrong_tenant");
    give(user, Map.of("tenant", "north")).ok();
    assertThat(access(own.scram("north/both", user.password()))).isEqualTo("write []");
    assertThat(access(own.scram("south/both", user.password()))).isEqualTo("read []");
  }

  @Test
  void badLeaseIsRefusedAndAGoodOneIsAnEvent() {
    TestUser user = realm.addUser("recorded", "read");
    assertThat(
            List.<Map<String, ?>>of(
                Map.of("role", "handshake"),
                Map.of("role", "export-verifiers"),
                Map.of("role", "nothing"),
                Map.of("role", "a\0"),
                Map.of("seconds", 0),
                Map.of("seconds", 31 * 86_400),
                Map.of("seconds", "60"),
                Map.of("seconds", 1L << 40),
                Map.of("reason", " "),
                Map.of("reason", "a\nb"),
                Map.of("reason", "x".repeat(256)),
                Map.of("tennant", "x")))
        .allSatisfy(
            fields -> assertThat(give(user, fields).status()).as("%s", fields).isEqualTo(400));
    assertThat(ApiKeyIT.call("GET", user, "/leases", null).ok()).isEmpty();

    JsonNode lease = give(user, Map.of("reason", "<b>ticket</b> \"7\"")).ok();
    revoke(user, lease);
    assertThat(ApiKeyIT.call("DELETE", user, "/leases/" + lease.get("id").asText(), null).status())
        .isEqualTo(404);
    JsonNode events = realm.get("/events?type=OAUTH2_EXTENSION_GRANT&user=" + user.id());
    assertThat(events.findValuesAsText("grant_type"))
        .containsOnly("redwire-lease-granted", "redwire-lease-revoked");
    assertThat(events)
        .allSatisfy(
            event ->
                assertThat(
                        Stream.of("actor", "role", "reason", "seconds", "lease")
                            .map(key -> event.get("details").path(key).asText()))
                    .containsExactly(
                        "master/admin",
                        "write",
                        "<b>ticket</b> \"7\"",
                        "600",
                        lease.get("id").asText()));
    assertThat(realm.get("/admin-events?resourcePath=*" + lease.get("id").asText())).hasSize(2);
  }

  @Test
  void onlyAnAdminWhoCouldMapTheRoleGivesOrTakesIt() {
    TestUser user = realm.addUser("target", "read");
    String lease = "/" + user.lease("admin", 600).get("id").asText();
    assertThat(attempts(user, user, lease)).containsOnly(403);
    assertThat(attempts(AdminPermissionsIT.admin(realm, "viewer", "view-users"), user, lease))
        .containsExactly(200, 403, 403);
    assertThat(attempts(AdminPermissionsIT.admin(realm, "clients", "manage-clients"), user, lease))
        .containsOnly(403);
    assertThat(attempts(AdminPermissionsIT.admin(realm, "manager", "manage-users"), user, lease))
        .containsExactly(200, 200, 204);
  }

  @Test
  void rightOverTheUserIsNotEnoughWithoutOneOverTheRole() {
    TestRealm own = TestRealm.create();
    own.update("", Map.of("adminPermissionsEnabled", true));
    TestUser user = own.addUser("target", "read");
    TestUser helpdesk = AdminPermissionsIT.admin(own, "helpdesk", "query-users");
    AdminPermissionsIT.permit(helpdesk, user, "POSITIVE", "view", "map-roles");
    assertThat(attempts(helpdesk, user, "/" + user.lease("admin", 600).get("id").asText()))
        .containsExactly(200, 403, 403);
  }

  /** The statuses of listing, giving and revoking. */
  private static List<Integer> attempts(TestUser admin, TestUser user, String lease) {
    String token = admin.login("admin-cli", "openid").get("access_token").asText();
    String url =
        user.realm().server().url()
            + "/admin/realms/"
            + user.realm().name()
            + "/redwire"
            + user.path()
            + "/leases";
    return Stream.of(
            Http.call("GET", url, token, null),
            Http.call("POST", url, token, Map.of("role", "write", "seconds", 60, "reason", "r")),
            Http.call("DELETE", url + lease, token, null))
        .map(Http.Answer::status)
        .toList();
  }

  @Test
  void leaseThatTheRealmDidNotWriteGivesNothing() {
    TestUser real = realm.addUser("real", "read");
    real.lease("admin", 600);
    JsonNode stored =
        realm.get(real.path() + "/credentials").findParents("credentialData").stream()
            .filter(each -> each.path("type").asText().equals("redwire-lease"))
            .findAny()
            .orElseThrow();
    Object forged =
        Map.of(
            "type",
            "redwire-lease",
            "credentialData",
            stored.get("credentialData"),
            "secretData",
            "{\"tag\":\"x\"}");
    String id =
        realm
            .admin(
                "POST",
                "/users",
                Map.of("username", "forger", "enabled", true, "credentials", List.of(forged)))
            .createdId();
    assertThat(realm.get("/users/" + id + "/credentials").findValuesAsText("type"))
        .contains("redwire-lease");
    assertThat(realm.get("/redwire/users/" + id + "/explain").at("/methods/bearer/cause").asText())
        .isEqualTo("no_role");
  }

  @Test
  void unbrokenChainOfLeasesKeepsOnlySoManyEndedOnes() {
    TestUser user = realm.addUser("chained", "read");
    user.lease("sales", 600);
    for (int i = 0; i < 25; i++) {
      revoke(user, user.lease("sales", 600));
    }
    assertThat(user.credentialTypes()).filteredOn("redwire-lease"::equals).hasSize(21);
  }

  @Test
  void serviceCanHaveOneAndOnlySoMany() {
    TestUser service = realm.addService("job");
    List<JsonNode> leases = Stream.generate(() -> service.lease("write", 600)).limit(20).toList();
    assertThat(give(service, Map.of()).error()).isEqualTo("too_many_leases");
    assertThat(access(realm.bearer(realm.serviceToken("job", service.password()))))
        .isEqualTo("write []");
    realm
        .admin("DELETE", service.path() + "/credentials/" + leases.get(0).get("id").asText(), null)
        .ok();
    give(service, Map.of()).ok();
  }
}
