package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Roles, groups and tenants, as the handshake, the token mapper and {@code explain} see them. */
class AccessRuleIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("", Map.of("organizationsEnabled", true));
  }

  @BeforeEach
  void restoreSettings() {
    realm.set("tenant.source=realm", "tenant.name=acme", "tenant.attribute=");
    profile(realm, null, null);
  }

  /** Sets the user profile's policy for unmanaged attributes, and one more attribute, as JSON. */
  static void profile(TestRealm of, String unmanaged, String attribute) {
    ObjectNode profile = (ObjectNode) of.get("/users/profile");
    ArrayNode attributes = (ArrayNode) profile.get("attributes");
    attributes.remove(4);
    if (attribute != null) {
      attributes.add(Unchecked.get(() -> Http.JSON.readTree(attribute)));
    }
    of.admin("PUT", "/users/profile", profile.put("unmanagedAttributePolicy", unmanaged)).ok();
  }

  /** A group below a parent's path, or at the top for "", with these tenants; returns its path. */
  static String group(TestRealm in, String parent, String... tenants) {
    Object group =
        Map.of("name", UUID.randomUUID(), "attributes", Map.of("tenant", List.of(tenants)));
    String path = parent.isEmpty() ? "/groups" : parent + "/children";
    return "/groups/" + in.admin("POST", path, group).createdId();
  }

  static void join(TestUser user, String group) {
    user.realm().admin("PUT", user.path() + group, null).ok();
  }

  /** Makes an organization with these members; returns its path. */
  static String organization(TestRealm in, String alias, TestUser... members) {
    Object domains = List.of(Map.of("name", alias + ".test"));
    Object organization = Map.of("name", "The " + alias, "alias", alias, "domains", domains);
    String path = "/organizations/" + in.admin("POST", "/organizations", organization).createdId();
    Stream.of(members).forEach(user -> in.admin("POST", path + "/members", user.id()).ok());
    return path;
  }

  /** "role tenant groups" or the cause of the refusal, on which every way of asking must agree. */
  private static String access(TestUser user) {
    String token = user.token();
    JsonNode scram = user.scram();
    JsonNode explained = realm.get("/redwire" + user.path() + "/explain");
    JsonNode method = explained.at("/methods/scram-sha-256");
    assertThat(outcome(realm.bearer(token))).isEqualTo(outcome(scram));
    assertThat(method.path("cause").asText("ok")).isEqualTo(outcome(scram));
    assertThat(method.get("works").asBoolean()).isEqualTo(scram.has("identity"));
    ObjectNode claims = claims(token);
    if (!scram.has("identity")) {
      assertThat(claims.path("aud").toString()).doesNotContain("redwire");
      assertThat(claims.fieldNames())
          .toIterable()
          .doesNotContain("role", "tenant", "redwire_groups");
      return outcome(scram);
    }
    JsonNode identity = scram.get("identity");
    assertThat(realm.bearer(token).get("identity")).isEqualTo(identity);
    assertThat(explained.get("identity")).isEqualTo(identity);
    assertThat(describe(claims, "redwire_groups")).isEqualTo(describe(identity, "groups"));
    return describe(identity, "groups");
  }

  private static String describe(JsonNode json, String groups) {
    String names = json.get(groups).toString().replace("\"", "");
    return json.get("role").asText() + " " + json.path("tenant").asText("-") + " " + names;
  }

  private static String tenantAs(TestUser user, String tenant) {
    JsonNode answer = realm.scram(tenant + "/" + user.name(), user.password());
    return answer.at("/identity/tenant").asText(outcome(answer));
  }

  @Test
  void highestRoleWinsAndOtherRolesAreGroups() {
    TestUser user = realm.addUser("climber", "sales", "handshake", "export-verifiers");
    assertThat(access(user)).isEqualTo("no_role");
    user.grant("read");
    assertThat(access(user)).isEqualTo("read acme [sales]");
    user.grant("admin");
    user.grant("write");
    user.grant("finance");
    assertThat(access(user)).isEqualTo("admin acme [finance,sales]");
  }

  @Test
  void rolesComeThroughParentGroupsAndCompositesEvenInACycle() {
    TestUser user = realm.addUser("member");
    String parent = group(realm, "");
    join(user, group(realm, group(realm, parent)));
    realm.admin("POST", "/roles", Map.of("name", "staff")).ok();
    JsonNode staff = realm.get("/roles/staff");
    realm.admin("POST", "/roles/staff/composites", List.of(realm.role("analysts"))).ok();
    String analysts = "/roles-by-id/" + realm.role("analysts").get("id").asText();
    realm.admin("POST", analysts + "/composites", List.of(realm.role("write"), staff)).ok();
    realm.admin("POST", parent + "/role-mappings/realm", List.of(staff)).ok();

    assertThat(access(user)).isEqualTo("write acme [analysts]");
  }

  @Test
  void roleOfTheSameNameElsewhereCountsForNothing() {
    TestUser user = realm.addUser("namesake");
    String app = realm.clientPath(TestRealm.APP);
    for (String owner : List.of("", app)) {
      realm.admin("POST", owner + "/roles", Map.of("name", "admin")).ok();
      String mappings = user.path() + "/role-mappings" + (owner.isEmpty() ? "/realm" : app);
      realm.admin("POST", mappings, List.of(realm.get(owner + "/roles/admin"))).ok();
    }
    assertThat(access(user)).isEqualTo("no_role");
  }

  @ParameterizedTest
  @ValueSource(strings = {"anonymous", "__platform_owner__"})
  void nameThatTheEngineTreatsSpeciallyIsRefused(String name) {
    assertThat(access(realm.addUser(name, "read"))).isEqualTo("reserved_name");
  }

  @Test
  void tenantFromTheRealmOrNone() {
    TestUser user = realm.addUser("plain", "read");
    assertThat(tenantAs(user, "acme")).isEqualTo("acme");
    assertThat(tenantAs(user, "globex")).isEqualTo("wrong_tenant");
    realm.set("tenant.name=");
    assertThat(access(user)).isEqualTo("read " + realm.name() + " []");

    realm.set("tenant.source=none");
    assertThat(access(user)).isEqualTo("read - []");
    assertThat(tenantAs(user, "acme")).isEqualTo("wrong_tenant");
  }

  @Test
  void tenantFromTheNearestGroupThatHasOne() {
    realm.set("tenant.source=group-attribute");
    TestUser user = realm.addUser("grouped", "read");
    join(user, group(realm, ""));
    assertThat(access(user)).isEqualTo("no_tenant");

    String parent = group(realm, "", "north");
    join(user, group(realm, parent));
    assertThat(access(user)).isEqualTo("read north []");

    join(user, group(realm, group(realm, "", "west"), "south"));
    assertThat(access(user)).isEqualTo("ambiguous_tenant");
    assertThat(tenantAs(user, "south")).isEqualTo("south");
    assertThat(tenantAs(user, "west")).isEqualTo("wrong_tenant");
    JsonNode explained = realm.get("/redwire" + user.path() + "/explain?tenant=north");
    assertThat(explained.get("tenants")).hasToString("[\"north\",\"south\"]");
    assertThat(explained.at("/identity/tenant").asText()).isEqualTo("north");
  }

  @Test
  void clientScopeNamesOneOfSeveralGroupTenants() {
    realm.set("tenant.source=group-attribute");
    TestUser user = realm.addUser("scoped", "read");
    join(user, group(realm, "", "east", "west"));
    Object scope = Map.of("name", "organization:east", "protocol", "openid-connect");
    realm.admin("POST", "/client-scopes", scope).ok();
    realm.addClient("east", Map.of("optionalClientScopes", List.of("organization:east")));

    String token = user.login("east", "organization:east").get("access_token").asText();

    assertThat(realm.bearer(token).at("/identity/tenant").asText()).isEqualTo("east");
  }

  @ParameterizedTest
  @ValueSource(strings = {"*", "a.b", "-a", "a b"})
  void tenantThatTheEngineCannotNameIsRefused(String tenant) {
    realm.set("tenant.source=group-attribute");
    TestUser user = realm.addUser("odd" + tenant.hashCode(), "read");
    join(user, group(realm, "", tenant));
    assertThat(access(user)).isEqualTo("invalid_tenant");
  }

  @Test
  void tenantFromAUserAttributeOnlyWhileUsersCannotEditIt() {
    String adminOnly = "{\"name\":\"tenant\",\"permissions\":{\"edit\":[\"admin\"]}}";
    realm.set("tenant.source=user-attribute");
    profile(realm, null, adminOnly);
    TestUser user = realm.addUser("attributed", "read");
    assertThat(access(user)).isEqualTo("no_tenant");
    user.update(Map.of("attributes", Map.of("tenant", List.of("north"))));
    assertThat(access(user)).isEqualTo("read north []");

    profile(realm, "ADMIN_EDIT", null);
    assertThat(access(user)).isEqualTo("read north []");
    profile(realm, "ENABLED", adminOnly);
    assertThat(access(user)).isEqualTo("read north []");
    profile(realm, "ENABLED", null);
    assertThat(access(user)).isEqualTo("editable_attribute");
    profile(realm, null, adminOnly.replace("admin", "user"));
    assertThat(access(user)).isEqualTo("editable_attribute");
    realm.set("tenant.attribute=firstName");
    assertThat(access(user)).isEqualTo("editable_attribute");
  }

  /** Where its scope was not asked for, Keycloak takes such an attribute for an unmanaged one. */
  @Test
  void userCannotChooseATenantThroughAnAttributeThatDependsOnAScope() {
    TestRealm own = TestRealm.create("tenant.source=user-attribute");
    profile(
        own,
        "ENABLED",
        """
        {"name":"tenant","permissions":{"edit":["admin"]},"selector":{"scopes":["phone"]}}""");
    TestUser user = own.addUser("chooser", "read");
    new FormBrowser(own, "&kc_action=UPDATE_PROFILE")
        .submit("username", user.name(), "password", user.password())
        .submit("email", "c@example.test", "firstName", "C", "lastName", "C", "tenant", "chosen")
        .signedIn();

    assertThat(own.get(user.path()).at("/attributes/tenant/0").asText()).isEqualTo("chosen");
    assertThat(outcome(user.scram())).isEqualTo("editable_attribute");
  }

  @Test
  void tenantFromOrganizations() {
    realm.set("tenant.source=organization");
    TestUser user = realm.addUser("organized", "read");
    organization(realm, "initech");
    assertThat(access(user)).isEqualTo("no_tenant");
    organization(realm, "globex", user);
    assertThat(access(user)).isEqualTo("read globex []");

    String hooli = organization(realm, "hooli", user);
    assertThat(access(user)).isEqualTo("ambiguous_tenant");
    assertThat(tenantAs(user, "hooli")).isEqualTo("hooli");
    assertThat(tenantAs(user, "initech")).isEqualTo("wrong_tenant");
    String token = user.login(TestRealm.APP, "organization:hooli").get("access_token").asText();
    assertThat(claims(token).get("tenant").asText()).isEqualTo("hooli");
    assertThat(realm.bearer(token).at("/identity/tenant").asText()).isEqualTo("hooli");

    realm.update(hooli, Map.of("enabled", false));
    assertThat(outcome(realm.bearer(token))).isEqualTo("wrong_tenant");
    assertThat(access(user)).isEqualTo("read globex []");
  }
}
