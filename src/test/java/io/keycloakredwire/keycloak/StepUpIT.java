package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * A role with {@code acr} goes only to the login that reached that level, and only for the level's
 * Max Age.
 */
class StepUpIT {
  private static final String CLI = "redwire-cli";
  private static final String STRONG = "&scope=openid&acr_values=2";
  private static final String PLAIN = "&scope=openid";

  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = withLevels(600);
  }

  /** Level 1 is the name and password. Level 2 is the password once more. */
  static TestRealm withLevels(int maxAge) {
    TestRealm made = TestRealm.create();
    String flows = "/authentication/flows";
    made.admin(
            "POST", flows, Map.of("alias", "levels", "providerId", "basic-flow", "topLevel", true))
        .ok();
    made.admin("POST", flows + "/levels/executions/execution", Map.of("provider", "auth-cookie"))
        .ok();
    made.admin(
            "POST",
            flows + "/levels/executions/flow",
            Map.of("alias", "steps", "type", "basic-flow"))
        .ok();
    for (int level : List.of(1, 2)) {
      made.admin(
              "POST",
              flows + "/steps/executions/flow",
              Map.of("alias", "level" + level, "type", "basic-flow"))
          .ok();
      String steps = flows + "/level" + level + "/executions/execution";
      String condition =
          made.admin("POST", steps, Map.of("provider", "conditional-level-of-authentication"))
              .createdId();
      Object config =
          Map.of(
              "loa-condition-level", "" + level, "loa-max-age", level == 1 ? "36000" : "" + maxAge);
      made.admin(
              "POST",
              "/authentication/executions/" + condition + "/config",
              Map.of("alias", "loa" + level, "config", config))
          .ok();
      made.admin(
              "POST",
              steps,
              Map.of("provider", level == 1 ? "auth-username-password-form" : "auth-password-form"))
          .ok();
    }
    for (JsonNode step : made.get(flows + "/levels/executions")) {
      String need =
          List.of("ALTERNATIVE", "CONDITIONAL", "REQUIRED").get(step.get("level").asInt());
      made.admin("PUT", flows + "/levels/executions", ((ObjectNode) step).put("requirement", need))
          .ok();
    }
    made.update("", Map.of("browserFlow", "levels"));
    made.describeRole("secrets", "acr", "2");
    return made;
  }

  private static String access(TestRealm at, Http.Answer tokens) {
    return LeaseIT.access(at.bearer(tokens.ok().get("access_token").asText()));
  }

  @Test
  void eachLoginOfOneBrowserKeepsItsOwnLevelThroughRefreshes() {
    TestUser user = realm.addUser("stepping", "read", "secrets");
    FormBrowser browser = new FormBrowser();
    JsonNode weak = browser.authorize(user, PLAIN).get().ok();
    Http.Answer strong = browser.authorize(user, STRONG).get();
    assertThat(access(realm, strong)).isEqualTo("read [secrets]");
    assertThat(access(realm, realm.refresh(CLI, weak))).isEqualTo("read []");

    browser.authorize(user, PLAIN + "&prompt=login").get().ok();
    Http.Answer renewed = realm.refresh(CLI, strong.ok());
    assertThat(access(realm, renewed)).isEqualTo("read [secrets]");
    assertThat(access(realm, realm.refresh(CLI, renewed.ok()))).isEqualTo("read [secrets]");
  }

  @Test
  void codeThatWasHeldBackUntilAStepUpGivesNoLevel() {
    TestUser user = realm.addUser("patient", "read", "secrets");
    FormBrowser browser = new FormBrowser();
    Supplier<Http.Answer> weak = browser.authorize(user, PLAIN);
    browser.authorize(user, STRONG).get().ok();
    assertThat(access(realm, weak.get())).isEqualTo("read []");
  }

  @Test
  void levelEndsAtItsMaxAgeForOpenConnectionsAndNewTokens() {
    TestRealm brief = withLevels(10);
    TestUser user = brief.addUser("brief", "read", "secrets");
    brief.grantState(user.scram());
    JsonNode strong = new FormBrowser().authorize(user, STRONG).get().ok();
    JsonNode open = brief.bearer(strong.get("access_token").asText());
    assertThat(LeaseIT.access(open)).isEqualTo("read [secrets]");
    assertThat(brief.grantState(open)).isEqualTo("holds");

    await().until(() -> brief.grantState(open), "identity_changed"::equals);
    assertThat(access(brief, brief.refresh(CLI, strong))).isEqualTo("read []");
  }

  @Test
  void serviceReachesNoLevel() {
    realm.describeRole("low", "acr", "1");
    TestUser service = realm.addService("job", "read", "low");
    String scope =
        realm
            .get("/client-scopes")
            .valueStream()
            .filter(each -> each.get("name").asText().equals("acr"))
            .findAny()
            .orElseThrow()
            .get("id")
            .asText();
    realm.admin("PUT", realm.clientPath("job") + "/default-client-scopes/" + scope, null).ok();
    assertThat(LeaseIT.access(realm.bearer(realm.serviceToken("job", service.password()))))
        .isEqualTo("read []");
  }

  @Test
  void approverDecidesOnlyFromASignInThatMeetsTheConditionsOfTheirRole() {
    realm.describeRole("write", "requesters", "*", "approvers", "role:secrets");
    TestUser boss = realm.addUser("boss", "secrets");
    TestUser asker = realm.addUser("asker");
    JsonNode request = AccessRequestIT.ask(asker, "write", 60).ok();
    String credentials = "&scope=openid+redwire-credentials";
    String weak =
        new FormBrowser().authorize(boss, credentials).get().ok().get("access_token").asText();
    assertThat(AccessRequestIT.decide(realm, weak, asker, request, "approve").error())
        .isEqualTo("condition_unmet");
    assertThat(
            Http.call("GET", realm.url() + "/redwire/me/access", weak, null).ok().get("approvals"))
        .isEmpty();
    FormBrowser page = new FormBrowser().open(realm.url() + "/redwire/access").signIn(boss);
    assertThat(page.body()).doesNotContain("asker");
    page.submit(
        "token",
        page.field("token"),
        "action",
        "approve",
        "user",
        asker.id(),
        "id",
        request.get("id").asText());
    assertThat(TestRealm.outcome(asker.scram())).isEqualTo("no_role");

    assertThat(page.follow("?acr=2").signIn(boss).body()).contains("asker");
    page.submit(
        "token",
        page.field("token"),
        "action",
        "approve",
        "user",
        asker.id(),
        "id",
        request.get("id").asText());
    assertThat(LeaseIT.access(asker.scram())).isEqualTo("write []");

    String strong =
        new FormBrowser()
            .authorize(boss, credentials + "&acr_values=2")
            .get()
            .ok()
            .get("access_token")
            .asText();
    AccessRequestIT.decide(
            realm, strong, asker, AccessRequestIT.ask(asker, "write", 60).ok(), "deny")
        .ok();
  }
}
