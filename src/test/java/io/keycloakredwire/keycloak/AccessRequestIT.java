package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Mailbox;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Asking for a lease, and deciding on that. */
class AccessRequestIT {
  private static TestRealm realm;
  private static String engineers;
  private static TestUser boss;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("/events/config", Map.of("eventsEnabled", true));
    engineers = offer(realm);
    boss = realm.addUser("boss", "leads");
  }

  /**
   * Offers {@code write} to a new group, with the role {@code leads} to approve. Returns the group.
   */
  static String offer(TestRealm in) {
    String group =
        "/groups/" + in.admin("POST", "/groups", Map.of("name", "engineers")).createdId();
    in.describeRole(
        "write",
        "requesters",
        "/engineers",
        "approvers",
        "role:leads, user:Auditor",
        "max-duration",
        "2h");
    in.addClient("fresh", Map.of("defaultClientScopes", List.of("basic", "redwire-credentials")));
    return group;
  }

  private static TestUser engineer(String name, String... roles) {
    TestUser user = realm.addUser(name, roles);
    AccessRuleIT.join(user, AccessRuleIT.group(realm, engineers));
    return user;
  }

  private static Http.Answer call(TestUser user, String method, String path, Object body) {
    return Http.call(method, user.realm().url() + "/redwire/me/access" + path, user.token(), body);
  }

  static Http.Answer ask(TestUser user, String role, int seconds) {
    return call(
        user,
        "POST",
        "/requests",
        Map.of("role", role, "seconds", seconds, "reason", "<i>incident</i> 7"));
  }

  static String freshToken(TestUser user) {
    return user.login("fresh", "openid").get("access_token").asText();
  }

  static Http.Answer decide(
      TestRealm at, String token, TestUser user, JsonNode request, String decision) {
    return Http.call(
        "POST",
        at.url()
            + "/redwire/me/access/approvals/"
            + user.id()
            + "/"
            + request.get("id").asText()
            + "/"
            + decision,
        token,
        null);
  }

  private static Http.Answer decide(
      TestUser approver, TestUser user, JsonNode request, String decision) {
    return decide(realm, freshToken(approver), user, request, decision);
  }

  private static List<String> waitingFor(TestUser approver) {
    return call(approver, "GET", "", null).ok().get("approvals").findValuesAsText("username");
  }

  @Test
  void approvalMakesALeaseAndEachStepIsAnEventAndAMail() {
    TestUser user = engineer("asker");
    JsonNode request;
    try (Mailbox mailbox = new Mailbox()) {
      realm.update("", Map.of("smtpServer", mailbox.settings()));
      request = ask(user, "write", 3600).ok();
      assertThat(mailbox.text())
          .contains(
              "asker asks for the database role write for 1h", "> <i>incident</i> 7", "text/plain")
          .contains(realm.get(boss.path()).get("email").asText())
          .doesNotContain("text/html");
    } finally {
      realm.update("", Map.of("smtpServer", Map.of()));
    }
    assertThat(outcome(user.scram())).isEqualTo("no_role");
    assertThat(waitingFor(boss)).contains("asker");
    assertThat(waitingFor(engineer("peer"))).isEmpty();

    decide(boss, user, request, "approve").ok();
    assertThat(LeaseIT.access(user.scram())).isEqualTo("write []");
    assertThat(waitingFor(boss)).doesNotContain("asker");
    JsonNode own = call(user, "GET", "", null).ok();
    assertThat(own.at("/requests/0/state").asText()).isEqualTo("approved");
    assertThat(own.at("/leases/0/by").asText()).isEqualTo("boss");
    assertThat(
            realm
                .get("/events?type=OAUTH2_EXTENSION_GRANT&user=" + user.id())
                .findValues("details"))
        .map(
            each ->
                Stream.of("grant_type", "actor", "role", "seconds", "reason")
                    .map(key -> each.get(key).asText())
                    .collect(Collectors.joining(" ")))
        .containsOnly(
            "redwire-access-requested asker write 3600 <i>incident</i> 7",
            "redwire-access-approved boss write 3600 <i>incident</i> 7",
            "redwire-lease-granted boss write 3600 <i>incident</i> 7");

    call(user, "DELETE", "/leases/" + own.at("/leases/0/id").asText(), null).ok();
    assertThat(outcome(user.scram())).isEqualTo("no_role");
  }

  @Test
  void onlyAnotherApproverWithAFreshLoginDecidesAndOnlyOnce() {
    TestUser user = engineer("lead", "leads");
    JsonNode request = ask(user, "write", 60).ok();
    TestUser stand = realm.addUser("stand-in");
    stand.lease("leads", 600);
    assertThat(decide(user, user, request, "approve").error()).isEqualTo("own_request");
    assertThat(waitingFor(user)).doesNotContain("lead");
    assertThat(decide(stand, user, request, "approve").status()).isEqualTo(404);
    assertThat(decide(realm, boss.token(), user, request, "approve").status()).isEqualTo(403);
    assertThat(outcome(user.scram())).isEqualTo("no_role");

    decide(realm.addUser("auditor"), user, request, "deny").ok();
    assertThat(decide(boss, user, request, "approve").error()).isEqualTo("already_decided");
    assertThat(outcome(user.scram())).isEqualTo("no_role");
  }

  @Test
  void roleOfAnApproverOrRequesterCountsOnlyFromItsNetworks() {
    realm.describeRole("vault", "requesters", "role:staff", "approvers", "role:officers");
    TestUser user = realm.addUser("roaming", "staff");
    TestUser officer = realm.addUser("officer", "officers");
    String everywhere = "0.0.0.0/0, ::/0";
    realm.describeRole("staff", "networks", "203.0.113.0/24");
    realm.describeRole("officers", "networks", "203.0.113.0/24");
    assertThat(ask(user, "vault", 60).error()).isEqualTo("condition_unmet");
    realm.describeRole("staff", "networks", everywhere);
    JsonNode request = ask(user, "vault", 60).ok();

    assertThat(waitingFor(officer)).isEmpty();
    assertThat(decide(officer, user, request, "approve").error()).isEqualTo("condition_unmet");
    realm.describeRole("officers", "networks", everywhere);
    decide(officer, user, request, "approve").ok();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/Support, North",
        "\"/Support, North\", user:nobody",
        "role:nothing, group:Support, North"
      })
  void nameWithACommaStandsInAList(String list) {
    TestRealm own = TestRealm.create();
    TestUser north = own.addUser("north");
    TestUser other = own.addUser("other");
    AccessRuleIT.join(
        north,
        "/groups/" + own.admin("POST", "/groups", Map.of("name", "Support, North")).createdId());
    AccessRuleIT.join(
        other, "/groups/" + own.admin("POST", "/groups", Map.of("name", "Support")).createdId());
    own.describeRole("write", "requesters", list, "approvers", "none");
    ask(north, "write", 60).ok();
    assertThat(ask(other, "write", 60).error()).isEqualTo("not_offered");
  }

  @Test
  void approvalsAtOnceMakeOneLease() {
    assertOneLease(engineer("raced"), boss, List.of(realm));
  }

  static void assertOneLease(TestUser user, TestUser approver, List<TestRealm> nodes) {
    JsonNode request = ask(user, "write", 60).ok();
    String token = freshToken(approver);
    assertThat(
            Unchecked.atOnce(
                4,
                i -> decide(nodes.get(i % nodes.size()), token, user, request, "approve").status()))
        .containsOnly(200, 409)
        .containsOnlyOnce(200);
    assertThat(ApiKeyIT.call("GET", user, "/leases", null).ok()).hasSize(1);
  }

  @Test
  void whatIsNotOfferedIsRefusedWhenAskedAndAgainWhenApproved() {
    TestUser user = realm.addUser("leaver");
    assertThat(ask(user, "write", 60).error()).isEqualTo("not_offered");
    AccessRuleIT.join(user, engineers);
    realm.describeRole("typo", "requesters", "*", "approvers", "none", "max-duration", "two hours");
    realm.describeRole("named", "requesters", "leaver", "approvers", "none");
    realm.describeRole("handshake", "requesters", "*", "approvers", "none");
    assertThat(List.of("admin", "typo", "named", "handshake", "nothing"))
        .map(role -> ask(user, role, 60).error())
        .containsOnly("not_offered");
    assertThat(ask(user, "write", 7201).error()).isEqualTo("too_long");

    JsonNode request = ask(user, "write", 7200).ok();
    assertThat(ask(user, "write", 60).error()).isEqualTo("already_asked");
    realm.admin("DELETE", user.path() + engineers, null).ok();
    assertThat(decide(boss, user, request, "approve").error()).isEqualTo("not_offered");
  }

  @Test
  void breakGlassIsGrantedAtOnceAndRecorded() {
    realm.describeRole("emergency", "requesters", "engineers", "approvers", "none");
    TestUser user = engineer("night", "read");
    assertThat(ask(user, "emergency", 8 * 3600 + 1).error()).isEqualTo("too_long");
    assertThat(ask(user, "emergency", 600).ok().get("state").asText()).isEqualTo("approved");
    assertThat(LeaseIT.access(user.scram())).isEqualTo("read [emergency]");
    assertThat(
            realm
                .get("/events?type=OAUTH2_EXTENSION_GRANT&user=" + user.id())
                .findValuesAsText("break_glass"))
        .containsExactly("true", "true");
  }

  @Test
  void requestsAreLimitedThoughTheyAreWithdrawn() {
    TestUser user = engineer("eager");
    String token = user.token();
    String url = realm.url() + "/redwire/me/access/requests";
    Object spec = Map.of("role", "write", "seconds", 60, "reason", "again");
    for (int i = 0; i < 20; i++) {
      String id = Http.call("POST", url, token, spec).ok().get("id").asText();
      assertThat(Http.call("DELETE", url + "/" + id, token, null).ok().get("state").asText())
          .isEqualTo("withdrawn");
    }
    assertThat(Http.call("POST", url, token, spec).status()).isEqualTo(429);
  }

  @Test
  void tokenOfAnotherApplicationAsksForNothing() {
    String token = engineer("elsewhere").login("admin-cli", "openid").get("access_token").asText();
    assertThat(Http.call("GET", realm.url() + "/redwire/me/access", token, null).status())
        .isEqualTo(403);
  }
}
