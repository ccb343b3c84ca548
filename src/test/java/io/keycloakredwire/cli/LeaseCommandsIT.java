package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Leases, requests and conditions by command. */
@Tag("slow")
class LeaseCommandsIT {
  private final TestRealm realm = TestRealm.create("tenant.name=acme");
  private final Terminal terminal = new Terminal().with("REDWIRE_REALM_URL", realm.url());

  private String roleOf(String token) {
    return realm.bearer(token).at("/identity/role").asText("none");
  }

  @Test
  void adminGivesListsAndRevokesALease() {
    terminal.with("REDWIRE_ADMIN_TOKEN", realm.server().adminToken());
    String token = realm.addUser("ann", "read").token();
    Child unclear =
        terminal.redwire("lease", "grant", "write", "--user=ann", "--for=1h30", "--reason=x");
    assertThat(unclear.exitCode()).isEqualTo(2);
    String id =
        terminal
            .json("lease", "grant", "write", "--user=Ann", "--for=2h", "--reason=Incident 42")
            .get("id")
            .asText();
    assertThat(roleOf(token)).isEqualTo("write");
    assertThat(terminal.redwire("lease", "list").succeed())
        .containsPattern(id + " +ann +write +- .*Z +master/admin +Incident 42");
    terminal.with("REDWIRE_ADMIN_TOKEN", realm.server().adminToken());
    terminal.redwire("lease", "revoke", id).succeed();
    assertThat(roleOf(token)).isEqualTo("read");
    assertThat(terminal.failure("lease", "revoke", id)).contains("No active lease");
  }

  @Test
  void personWithoutARoleAsksWaitsAndGetsATokenThatWorks() {
    realm.describeRole("write", "requesters", "*", "approvers", "user:boss");
    assertThat(terminal.logIn(realm.addUser("bob")).err()).contains("redwire access list");
    Child asking =
        terminal.redwire(
            "access", "request", "write", "--for", "2h", "--reason", "on call", "--wait");
    asking.until(() -> asking.err().contains("is waiting"));

    TestUser boss = realm.addUser("boss");
    Terminal other = new Terminal();
    signIn(other, other.redwire("login", "--realm-url", realm.url()), boss).succeed();
    String listed = other.redwire("access", "list").succeed();
    assertThat(listed).containsPattern("bob +write +- +2h +on call");
    String id = listed.replaceFirst("(?s).*\n(\\S+) +bob .*", "$1");
    assertThat(signIn(other, other.redwire("access", "approve", id), boss).succeed())
        .contains("approved");

    assertThat(asking.succeed()).contains("You have write for 2h");
    assertThat(roleOf(terminal.token())).isEqualTo("write");
    JsonNode lease = terminal.json("status").at("/leases/0");
    assertThat(lease.get("by").asText()).isEqualTo("boss");
    terminal.redwire("access", "cancel", lease.get("id").asText()).succeed();
    assertThat(roleOf(terminal.token())).isEqualTo("none");
  }

  @Test
  void loginStepsUpToTheLevelThatARoleDemands() {
    askTwiceForLevelTwo();
    realm.describeRole("admin", "acr", "gold");
    TestUser user = realm.addUser("carol", "read", "admin");
    signIn(terminal, terminal.redwire("login"), user).succeed();
    assertThat(terminal.redwire("status").succeed())
        .containsPattern("Role +read")
        .containsPattern("Left out +admin. .*redwire login --acr gold");

    Child login = terminal.redwire("login", "--acr", "gold");
    new FormBrowser(realm, "")
        .open(terminal.openedUrl(login))
        .submit("username", user.name(), "password", user.password())
        .submit("password", user.password());
    login.succeed();
    terminal.age();
    assertThat(roleOf(terminal.token())).isEqualTo("admin");
  }

  private Child signIn(Terminal at, Child command, TestUser user) {
    new FormBrowser(realm, "")
        .open(at.openedUrl(command))
        .submit("username", user.name(), "password", user.password());
    return command;
  }

  /** A flow with two levels, in which a second password form stands for a second factor. */
  private void askTwiceForLevelTwo() {
    String flows = "/authentication/flows";
    realm
        .admin(
            "POST", flows, Map.of("alias", "levels", "providerId", "basic-flow", "topLevel", true))
        .ok();
    List<String> forms = List.of("auth-username-password-form", "auth-password-form");
    for (int level = 1; level <= forms.size(); level++) {
      String part = "level" + level;
      realm
          .admin(
              "POST",
              flows + "/levels/executions/flow",
              Map.of("alias", part, "type", "basic-flow"))
          .ok();
      String add = flows + "/" + part + "/executions/execution";
      String condition =
          realm
              .admin("POST", add, Map.of("provider", "conditional-level-of-authentication"))
              .createdId();
      realm.admin("POST", add, Map.of("provider", forms.get(level - 1))).ok();
      Object config = Map.of("loa-condition-level", "" + level, "loa-max-age", "3600");
      realm
          .admin(
              "POST",
              "/authentication/executions/" + condition + "/config",
              Map.of("alias", part, "config", config))
          .ok();
    }
    for (JsonNode step : realm.get(flows + "/levels/executions")) {
      String requirement = step.path("authenticationFlow").asBoolean() ? "CONDITIONAL" : "REQUIRED";
      realm
          .admin(
              "PUT",
              flows + "/levels/executions",
              ((ObjectNode) step).put("requirement", requirement))
          .ok();
    }
    realm.update(
        "", Map.of("browserFlow", "levels", "attributes", Map.of("acr.loa.map", "{\"gold\":2}")));
  }
}
