package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Realms whose tenants are organizations. */
class OrganizationIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = realmOn(Keycloak.shared());
  }

  static TestRealm realmOn(Keycloak server) {
    TestRealm made = TestRealm.create(server, "tenant.source=organization");
    made.update("", Map.of("organizationsEnabled", true, "adminPermissionsEnabled", true));
    return made;
  }

  private static String access(TestUser user, String tenant) {
    JsonNode answer = user.realm().scram(tenant + "/" + user.name(), user.password());
    return answer.has("identity")
        ? answer.at("/identity/role").asText() + " " + answer.at("/identity/groups").size()
        : outcome(answer);
  }

  /** Keycloak lists an organization's groups among a user's only while it has not cached them. */
  static void assertRolesStayInTheirOrganization(TestRealm in) {
    TestUser user = in.addUser("consultant");
    String north = AccessRuleIT.organization(in, "north", user);
    AccessRuleIT.organization(in, "south", user);
    Http.Answer made = in.admin("POST", north + "/groups", Map.of("name", "leads"));
    String leads = north + "/groups/" + made.createdId();
    String team =
        north
            + "/groups/"
            + in.admin("POST", leads + "/children", Map.of("name", "team")).createdId();
    in.mapRole("POST", leads, "admin");
    in.mapRole("POST", team, "payroll");
    in.admin("PUT", team + "/members/" + user.id(), null).ok();
    assertThat(access(user, "south")).isEqualTo("no_role");
    assertThat(access(user, "north")).isEqualTo("admin 1");
    assertThat(outcome(user.scram())).isEqualTo("ambiguous_tenant");
    in.describeRole("write", "requesters", "role:admin", "approvers", "none");
    assertThat(AccessRequestIT.ask(user, "write", 60).error()).isEqualTo("not_offered");

    user.grant("read");
    assertThat(access(user, "south")).isEqualTo("read 0");
    String token = user.login(TestRealm.APP, "organization:south").get("access_token").asText();
    assertThat(claims(token).get("role").asText()).isEqualTo("read");
    FormBrowser page =
        new FormBrowser(in, "")
            .open(in.url() + "/redwire/access")
            .submit("username", user.name())
            .submit("password", user.password());
    assertThat(page.body()).contains("admin (north), read (south)", "payroll (north)");
    in.set("tenant.source=realm");
    assertThat(access(user, in.name())).isEqualTo("read 0");
    in.set("tenant.source=organization");

    JsonNode open = in.scram("north/" + user.name(), user.password());
    assertThat(in.grantState(open)).isEqualTo("holds");
    in.admin("DELETE", team + "/members/" + user.id(), null).ok();
    assertThat(in.grantState(open)).isEqualTo("identity_changed");
  }

  @Tag("newest-keycloak")
  @Test
  void roleHoldsOnlyInTheOrganizationThatGivesIt() {
    assertRolesStayInTheirOrganization(realm);
  }

  static void assertAdminPermissionsHideNoTenant(TestRealm in) {
    TestUser helpdesk = in.addUser("helpdesk", "read");
    TestUser user = in.addUser("member", "read");
    AccessRuleIT.organization(in, "west", helpdesk, user);
    String management = in.clientPath("realm-management");
    Object roles =
        Stream.of("query-users", "manage-users")
            .map(role -> in.get(management + "/roles/" + role))
            .toList();
    in.admin("POST", helpdesk.path() + "/role-mappings" + management, roles).ok();

    String token = helpdesk.login("admin-cli", "openid").get("access_token").asText();
    String url = in.server().url() + "/admin/realms/" + in.name() + "/redwire" + user.path();
    JsonNode explained = Http.call("GET", url + "/explain", token, null).ok();
    assertThat(explained.at("/identity/tenant").asText()).isEqualTo("west");
    JsonNode key = Http.call("POST", url + "/keys", token, Map.of("name", "k")).ok();
    assertThat(key.get("tenant").asText()).isEqualTo("west");
    assertThat(claims(helpdesk.token()).path("tenant").asText()).isEqualTo("west");
  }

  @Test
  void adminWhoMayNotListOrganizationsStillSeesAndHasATenant() {
    assertAdminPermissionsHideNoTenant(realm);
  }

  @Test
  void databaseCredentialsDoNotKeepAMemberFromTheirIdentityProvider() {
    Map<String, String> config =
        Map.of(
            "clientId", "east",
            "clientSecret", "unused",
            "authorizationUrl", realm.url() + "/elsewhere/auth",
            "tokenUrl", realm.url() + "/elsewhere/token",
            "kc.org.domain", "east.test",
            "kc.org.broker.redirect.mode.email-matches", "true");
    Object provider = Map.of("alias", "east", "providerId", "oidc", "config", config);
    realm.admin("POST", "/identity-provider/instances", provider).ok();
    Object fields = Map.of("username", "brokered", "email", "b@east.test", "enabled", true);
    TestUser brokered =
        new TestUser(realm, realm.admin("POST", "/users", fields).createdId(), "brokered", "");
    brokered.grant("read");
    TestUser local = realm.addUser("local", "read");
    local.update(Map.of("email", "l@east.test"));
    String east = AccessRuleIT.organization(realm, "east", brokered, local);
    realm.admin("POST", east + "/identity-providers", "east").ok();
    assertSentToTheProvider("b@east.test");

    for (TestUser user : List.of(brokered, local)) {
      user.newKey(Map.of());
      ApiKeyIT.password(user);
    }
    assertSentToTheProvider("b@east.test");
    assertSentToTheProvider("brokered");
    new FormBrowser(realm, "")
        .submit("username", "l@east.test")
        .submit("password", local.password())
        .signedIn();
  }

  private static void assertSentToTheProvider(String name) {
    assertThat(new FormBrowser(realm, "").submit("username", name).url())
        .startsWith(realm.url() + "/elsewhere/auth");
  }
}
