package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Updates of a whole realm, as Terraform and {@code kcadm.sh} send them. */
class RealmUpdateIT {
  private static TestRealm realm;
  private static TestUser user;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create("tenant.source=group-attribute");
    user = realm.addUser("alice", "read");
    AccessRuleIT.join(user, AccessRuleIT.group(realm, "", "north"));
  }

  @BeforeEach
  void restoreSettings() {
    realm.set(
        "enabled=true",
        "tenant.source=group-attribute",
        "scram.account-password=true",
        "scram.iterations=4096",
        "methods=",
        "gateway.url=");
  }

  private static void send(Map<String, String> attributes) {
    realm.update("", Map.of("attributes", attributes));
  }

  private static String tenant(JsonNode answer) {
    return answer.at("/identity/tenant").asText(outcome(answer));
  }

  private static TestRealm rename(TestRealm old, Map<String, ?> more) {
    Map<String, Object> fields = new HashMap<>(more);
    fields.put("realm", old.name() + "x");
    old.update("", fields);
    return new TestRealm(old.server(), old.name() + "x");
  }

  @ParameterizedTest
  @ValueSource(strings = {"team", "redwire.enabled"})
  void settingsThatAnUpdateLeavesOutStay(String only) {
    JsonNode before = realm.get("/redwire");
    JsonNode open = user.scram();
    send(Map.of(only, "true"));
    assertThat(realm.get("/redwire")).isEqualTo(before);
    assertThat(realm.grantState(open)).isEqualTo("holds");
  }

  @Test
  void updateChangesWhatItNamesAndAnEmptyValueRestoresTheDefault() {
    send(Map.of("redwire.tenant.source", "", "team", "data"));
    assertThat(tenant(user.scram())).isEqualTo(realm.name());
    send(Map.of("redwire.enabled", "false"));
    assertThat(Http.get(realm.url() + "/redwire/configuration").status()).isEqualTo(404);
    assertThat(realm.get("").get("attributes").has("team")).isFalse();
  }

  @Test
  void renamedRealmKeepsItsTenant() {
    TestRealm first = TestRealm.create();
    String key = first.addUser("bob", "read").newKey(Map.of()).get("key").asText();
    JsonNode open = first.bearer(key);
    TestRealm second = rename(first, Map.of());
    assertThat(tenant(second.bearer(key))).isEqualTo(first.name());
    assertThat(second.grantState(open)).isEqualTo("holds");

    second.set("enabled=false", "tenant.name=");
    TestRealm third = rename(second, Map.of("attributes", Map.of()));
    third.set("enabled=true");
    assertThat(tenant(third.bearer(key))).isEqualTo(second.name());
  }

  @Test
  void renamedRealmThatNeverHadRedWireGetsNoSetting() {
    TestRealm renamed = rename(TestRealm.withoutRedWire(Keycloak.shared()), Map.of());
    assertThat(renamed.get("").get("attributes").toString()).doesNotContain("redwire");
  }

  @Test
  void invalidGatewayUrlCountsAsNone() {
    ObjectNode attributes = (ObjectNode) realm.get("").get("attributes");
    realm.update("", Map.of("attributes", attributes.put("redwire.gateway.url", "https://db/")));
    assertThat(tenant(user.scram())).isEqualTo("north");
    assertThat(realm.get("/redwire").get("gateway.url").asText()).isEmpty();
    realm.set("key.max-days=30");
    assertThat(realm.admin("PUT", "/redwire", Map.of("gateway.url", "db")).status()).isEqualTo(400);
  }

  @Test
  void wordsOfAFixedListMayHaveAnyCase() {
    send(
        Map.of(
            "redwire.enabled", "True",
            "redwire.scram.account-password", "TRUE",
            "redwire.tenant.source", "Group-Attribute",
            "redwire.methods", "SCRAM-SHA-256, Bearer"));
    assertThat(tenant(user.scram())).isEqualTo("north");
    assertThat(realm.get("/redwire").get("enabled").asText()).isEqualTo("true");
    JsonNode tab = realm.get("/redwire/console-tab").at("/0/config");
    assertThat(tab.at("/enabled/0").asText()).isEqualTo("true");
    realm.set("scram.account-password=False");
    assertThat(outcome(user.scram())).isEqualTo("no_database_password");
  }
}
