package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Which admins may see, create and remove a user's database credentials. */
class AdminPermissionsIT {
  private static final List<Integer> NOTHING = List.of(403, 403, 403, 403, 403);
  private static final List<Integer> VIEW = List.of(200, 403, 403, 403, 403);
  private static final List<Integer> ALL = List.of(200, 200, 200, 204, 204);

  static TestUser admin(TestRealm realm, String name, String role) {
    TestUser admin = realm.addUser(name);
    JsonNode found = realm.get(realm.clientPath("realm-management") + "/roles/" + role);
    realm
        .admin(
            "POST",
            admin.path() + "/role-mappings/clients/" + found.get("containerId").asText(),
            List.of(found))
        .ok();
    return admin;
  }

  /** The statuses of listing keys, creating a key and a password, and removing each. */
  private static List<Integer> attempts(TestUser admin, TestUser user) {
    String keyId = ApiKeyIT.key(user).get("id").asText();
    String token = admin.login("admin-cli", "openid").get("access_token").asText();
    String url =
        user.realm().server().url()
            + "/admin/realms/"
            + user.realm().name()
            + "/redwire"
            + user.path();
    return Stream.of(
            Http.call("GET", url + "/keys", token, null),
            Http.call("POST", url + "/keys", token, Map.of("name", "k")),
            Http.call("POST", url + "/password", token, null),
            Http.call("DELETE", url + "/keys/" + keyId, token, null),
            Http.call("DELETE", url + "/password", token, null))
        .map(Http.Answer::status)
        .toList();
  }

  static void permit(TestUser admin, TestUser user, String logic, String... scopes) {
    TestRealm realm = admin.realm();
    String server = realm.clientPath("admin-permissions") + "/authz/resource-server";
    String name = UUID.randomUUID().toString();
    realm
        .admin(
            "POST",
            server + "/policy/user",
            Map.of("name", name, "logic", logic, "users", List.of(admin.id())))
        .ok();
    realm
        .admin(
            "POST",
            server + "/permission/scope",
            Map.of(
                "name",
                "p" + name,
                "resourceType",
                "Users",
                "resources",
                List.of(user.id()),
                "scopes",
                scopes,
                "policies",
                List.of(name)))
        .ok();
  }

  @Test
  void rolesDecide() {
    TestRealm realm = TestRealm.create();
    TestUser user = realm.addUser("alice", "admin");
    assertThat(attempts(admin(realm, "viewer", "view-users"), user)).isEqualTo(VIEW);
    assertThat(attempts(admin(realm, "realm-admin", "manage-realm"), user)).isEqualTo(NOTHING);
    assertThat(user.credentialTypes())
        .doesNotContain("redwire-password")
        .filteredOn("redwire-key"::equals)
        .hasSize(2);
    assertThat(attempts(admin(realm, "user-admin", "manage-users"), user)).isEqualTo(ALL);
  }

  @Test
  void fineGrainedPermissionsDecideForEachUser() {
    TestRealm realm = TestRealm.create();
    realm.update("", Map.of("adminPermissionsEnabled", true));
    TestUser admin = admin(realm, "helpdesk", "query-users");
    Map<String, TestUser> users = new HashMap<>();
    Stream.of("managed", "viewed", "reset-only", "no-reset", "foreign")
        .forEach(name -> users.put(name, realm.addUser(name, "read")));
    permit(admin, users.get("managed"), "POSITIVE", "view", "manage");
    permit(admin, users.get("viewed"), "POSITIVE", "view");
    permit(admin, users.get("reset-only"), "POSITIVE", "view", "reset-password");
    permit(admin, users.get("no-reset"), "POSITIVE", "view", "manage");
    permit(admin, users.get("no-reset"), "NEGATIVE", "reset-password");

    assertThat(attempts(admin, users.get("managed"))).isEqualTo(ALL);
    assertThat(attempts(admin, users.get("viewed"))).isEqualTo(VIEW);
    assertThat(attempts(admin, users.get("reset-only"))).isEqualTo(VIEW);
    assertThat(attempts(admin, users.get("no-reset"))).containsExactly(200, 403, 403, 204, 204);
    assertThat(attempts(admin, users.get("foreign"))).isEqualTo(NOTHING);
  }
}
