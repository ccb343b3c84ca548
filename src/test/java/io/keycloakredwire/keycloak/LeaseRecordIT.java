package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A lease stays with its role, and Keycloak's own routes cannot change it unseen. */
class LeaseRecordIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
  }

  @Test
  void leaseFollowsARenamedRoleAndNeverPassesToANewOneOfItsName() {
    TestUser user = realm.addUser("renamed", "read");
    user.lease("payroll", 600);
    String role = "/roles-by-id/" + realm.role("payroll").get("id").asText();
    realm.update(role, Map.of("name", "wages"));
    realm.role("payroll");
    JsonNode open = user.scram();
    assertThat(LeaseIT.access(open)).isEqualTo("read [wages]");
    assertThat(realm.grantState(open)).isEqualTo("holds");

    realm.admin("DELETE", role, null).ok();
    realm.role("wages");
    assertThat(LeaseIT.access(user.scram())).isEqualTo("read []");
    assertThat(realm.grantState(open)).isNotEqualTo("holds");
    assertThat(ApiKeyIT.call("GET", user, "/leases", null).ok()).isEmpty();
  }

  @Test
  void deletionOnTheCredentialsTabIsAnEvent() {
    TestUser user = realm.addUser("deleted", "read");
    String lease = user.lease("admin", 600).get("id").asText();
    realm.admin("DELETE", user.path() + "/credentials/" + lease, null).ok();
    JsonNode event =
        realm.get("/events?type=OAUTH2_EXTENSION_GRANT&user=" + user.id()).at("/0/details");
    assertThat(
            Stream.of("grant_type", "actor", "role", "lease")
                .map(name -> event.path(name).asText()))
        .containsExactly("redwire-lease-revoked", "master/admin", "admin", lease);
  }

  @Test
  void userRelabelsTheirKeyButNotTheirLease() {
    TestUser user = realm.addUser("relabelling", "read");
    String lease = user.lease("admin", 600).get("id").asText();
    String key = user.newKey(Map.of()).get("id").asText();
    String token = user.token();
    assertThat(
            Stream.of(lease, key)
                .map(
                    id ->
                        Http.call(
                                "PUT",
                                realm.url() + "/account/credentials/" + id + "/label",
                                token,
                                "\"my phone\"")
                            .status()))
        .containsExactly(400, 204);
    assertThat(realm.get(user.path() + "/credentials").findValuesAsText("userLabel"))
        .containsOnlyOnce("my phone")
        .anyMatch(label -> label.startsWith("Database lease: admin"));
  }
}
