package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Roles and keys that count only from some networks, or after a stronger login. */
class ConditionsIT {
  private static final String OFFICE = "10.1.2.3";
  private static final String HOME = "203.0.113.9";

  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("", Map.of("attributes", Map.of("acr.loa.map", "{\"silver\":1,\"gold\":2}")));
    for (String level : List.of("gold", "3")) {
      Object config =
          Map.of("claim.name", "acr", "claim.value", level, "access.token.claim", "true");
      Object mapper =
          Map.of(
              "name",
              "level",
              "protocol",
              "openid-connect",
              "protocolMapper",
              "oidc-hardcoded-claim-mapper",
              "config",
              config);
      realm.addClient(
          "at-" + level,
          Map.of(
              "protocolMappers",
              List.of(mapper),
              "defaultClientScopes",
              List.of("basic", "redwire")));
    }
  }

  private static JsonNode from(String peer, String token) {
    return realm.step(
        "auth_response", "{\"token\":\"" + token + "\"}", "method", "bearer", "peer", peer);
  }

  private static String token(TestUser user, String level) {
    return user.login("at-" + level, "openid").get("access_token").asText();
  }

  private static JsonNode explain(TestUser user, String query) {
    return realm.get("/redwire" + user.path() + "/explain" + query);
  }

  @Test
  void roleCountsOnlyFromItsNetworksAndFollowsAChangeOfThem() {
    TestUser user = realm.addUser("roaming", "read", "vault");
    String token = user.token();
    JsonNode before = from(HOME, token);
    assertThat(realm.grantState(before)).isEqualTo("holds");
    assertThat(before.has("bounds")).isFalse();

    realm.describeRole("vault", "networks", "10.0.0.0/8, 2001:db8::/32");
    assertThat(realm.grantState(before)).isEqualTo("identity_changed");
    JsonNode office = from(OFFICE, token);
    JsonNode home = from(HOME, token);
    assertThat(List.of(office, from("2001:db8:0:0:0:0:0:1", token), home))
        .map(LeaseIT::access)
        .containsExactly("read [vault]", "read [vault]", "read []");
    assertThat(List.of(office, home))
        .map(each -> each.at("/bounds/peer").asText())
        .containsExactly(OFFICE, HOME);
    assertThat(List.of(office, home))
        .map(each -> each.at("/bounds/group_set").isTextual())
        .containsExactly(true, false);
    assertThat(List.of(office, home)).map(realm::grantState).containsOnly("holds");
    assertThat(claims(user.token()).get("redwire_groups")).isEmpty();
    assertThat(LeaseIT.access(LeaseIT.withoutBounds(user))).isEqualTo("read []");
    assertThat(explain(user, "").at("/withheld/0/reason").asText())
        .isEqualTo("It works only from 10.0.0.0/8, 2001:db8::/32.");
    assertThat(explain(user, "?peer=" + OFFICE).has("withheld")).isFalse();

    realm.describeRole("vault", "networks", "10.2.0.0/16");
    assertThat(List.of(office, home))
        .map(realm::grantState)
        .containsExactly("identity_changed", "holds");
  }

  @Test
  void levelComesOnlyFromATokenOfSuchALogin() {
    realm.describeRole("secrets", "acr", "gold");
    TestUser user = realm.addUser("stepping", "read", "secrets");
    JsonNode gold = from(HOME, token(user, "gold"));
    String key = user.newKey(Map.of()).get("key").asText();
    assertThat(
            List.of(
                gold,
                from(HOME, token(user, "3")),
                from(HOME, user.token()),
                user.scram(),
                from(HOME, key)))
        .map(LeaseIT::access)
        .containsExactly("read [secrets]", "read [secrets]", "read []", "read []", "read []");
    assertThat(gold.at("/bounds/peer").isNull()).isTrue();
    assertThat(realm.grantState(gold)).isEqualTo("holds");
    JsonNode me = Http.call("GET", realm.url() + "/redwire/me", user.token(), null).ok();
    assertThat(me.at("/withheld/0/reason").asText()).contains("redwire login --acr gold");
    assertThat(explain(user, "?acr=gold").at("/identity/groups/0").asText()).isEqualTo("secrets");

    realm.describeRole("secrets", "acr", "3");
    assertThat(realm.grantState(gold)).isEqualTo("identity_changed");
  }

  @Test
  void whatARoleContainsIsLeftOutWithItEvenUnderALease() {
    realm.describeRole("on-call", "Networks ", "10.0.0.0/8");
    realm
        .admin(
            "POST",
            "/roles-by-id/" + realm.role("on-call").get("id").asText() + "/composites",
            List.of(realm.role("admin")))
        .ok();
    TestUser mapped = realm.addUser("mapped", "on-call");
    TestUser leased = realm.addUser("leased");
    leased.lease("on-call", 600);
    for (TestUser user : List.of(mapped, leased)) {
      assertThat(LeaseIT.access(from(OFFICE, user.token()))).isEqualTo("admin [on-call]");
      assertThat(LeaseIT.access(from(HOME, user.token()))).isEqualTo("condition_unmet");
      assertThat(LeaseIT.access(from(OFFICE, user.newKey(Map.of()).get("key").asText())))
          .isEqualTo("admin [on-call]");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "networks,office",
    "networks,10.0.0.0/33",
    "networks,' '",
    "networks,'10.0.0.0/8, localhost'",
    "acr,platinum",
    "acr,-1"
  })
  void attributeThatCannotBeReadWithholdsTheRole(String name, String value) {
    realm.describeRole("broken", name, value);
    TestUser user = realm.addUser("u" + UUID.randomUUID(), "read", "broken");
    assertThat(LeaseIT.access(from(OFFICE, token(user, "3")))).isEqualTo("read []");
    assertThat(explain(user, "").at("/withheld/0/reason").asText())
        .contains("'" + name + "' cannot be read");
  }

  @Test
  void keyThatIsLimitedToNetworksWorksNowhereElse() {
    TestUser user = realm.addUser("batch", "write");
    JsonNode made = user.newKey(Map.of("networks", List.of("10.1.0.0/16")));
    String key = made.get("key").asText();
    JsonNode open = from(OFFICE, key);
    assertThat(open.at("/bounds/peer").asText()).isEqualTo(OFFICE);
    assertThat(realm.grantState(open)).isEqualTo("holds");
    assertThat(outcome(from(HOME, key))).isEqualTo("key_network");
    assertThat(
            outcome(
                realm.step(
                    "auth_response",
                    "{\"token\":\"" + key + "\"}",
                    "method",
                    "bearer",
                    "peer",
                    OFFICE,
                    "bounds",
                    "no")))
        .isEqualTo("gateway_too_old");
    assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok().at("/0/networks/0").asText())
        .isEqualTo("10.1.0.0/16");
    assertThat(
            ApiKeyIT.call("POST", user, "/keys", Map.of("name", "k", "networks", List.of()))
                .status())
        .isEqualTo(400);
  }
}
