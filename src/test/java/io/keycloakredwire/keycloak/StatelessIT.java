package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A Keycloak with the feature {@code stateless}, which keeps marks in its database and caches no
 * user. It has the older token exchange too, which can impersonate.
 */
@Tag("own-servers")
@Tag("slow")
class StatelessIT {
  private static final Duration STALL = Duration.ofSeconds(10);
  private static Postgres postgres;
  private static Distribution keycloak;
  private static TestRealm realm;

  @BeforeAll
  static void start() {
    postgres = Postgres.start();
    keycloak =
        postgres
            .serve(new Distribution(Distribution.NEWEST, Child.freePort()), "keycloak")
            .with("KC_FEATURES", "stateless,token-exchange");
    realm = LockoutIT.protect(TestRealm.create(keycloak.start()), false);
  }

  @AfterAll
  static void stop() {
    if (keycloak != null) {
      keycloak.close();
    }
    if (postgres != null) {
      postgres.close();
    }
  }

  private static <T> List<T> promptly(int count, IntFunction<T> call) {
    long start = System.nanoTime();
    List<T> results = Unchecked.atOnce(count, call);
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(STALL);
    return results;
  }

  @Test
  void oneOfManyReplaysGetsInAndNoneStalls() {
    TestUser user = realm.addUser("replayed", "read");
    for (int round = 0; round < 3; round++) {
      ScramAttempt attempt = ScramAttempt.begin(user);
      assertThat(promptly(12, i -> outcome(attempt.finish(realm))))
          .containsOnly("ok", "replayed_state")
          .containsOnlyOnce("ok");
    }
  }

  @Test
  void burstOfGuessesNeitherStallsNorOutrunsTheLockout() {
    TestUser user = realm.addUser("guessed", "read");
    List<ScramAttempt> guesses =
        Stream.generate(() -> ScramAttempt.begin(realm, user.name(), "guess")).limit(12).toList();
    assertThat(promptly(12, i -> outcome(guesses.get(i).finish(realm)))).doesNotContain("ok");
    LockoutIT.assertLocksAtTheLimit(user);
  }

  @Test
  void changesToCredentialsTakeTurnsWithoutStalling() {
    TestUser user = realm.addUser("busy", "read");
    List<String> keys = promptly(6, i -> user.newKey(Map.of()).get("key").asText());
    assertThat(promptly(6, i -> outcome(realm.bearer(keys.get(i))))).containsOnly("ok");
    assertThat(realm.get("/redwire" + user.path() + "/keys").findValuesAsText("last_used"))
        .hasSize(6)
        .doesNotContain("null");
  }

  @Test
  void changesAreAnnouncedThoughNoUserIsCached() {
    TestUser user = realm.addUser("announced", "read");
    String revoked = user.token();
    String loggedOut = user.token();
    List<JsonNode> open = List.of(realm.bearer(revoked), realm.bearer(loggedOut), user.scram());
    assertThat(open).map(realm::grantState).containsOnly("holds");
    Http.form(
            realm.url() + "/protocol/openid-connect/revoke",
            "client_id",
            TestRealm.APP,
            "token",
            revoked)
        .ok();
    realm
        .admin("DELETE", "/sessions/" + TestRealm.claims(loggedOut).get("sid").asText(), null)
        .ok();
    assertThat(open).map(realm::grantState).containsExactly("token_revoked", "logged_out", "holds");
    user.revoke("read");
    assertThat(realm.grantState(open.get(2))).isEqualTo("no_role");
  }

  @Test
  void connectionsAreListedWithNoRowInTheDatabaseAndGoWhenTheirGatewayDies() {
    TestUser user = realm.addUser("listed", "read");
    String tablesWith =
        """
        \\c keycloak
        SELECT count(*) FROM pg_tables WHERE schemaname = 'public'
          AND query_to_xml('TABLE ' || quote_ident(tablename), true, false, '')::text LIKE '%%%s%%'
        """;
    try (TestGateway gateway = new TestGateway(realm).start()) {
      Live.assertListsAndEnds(realm, gateway, user);
      try (Wire wire = gateway.connect().scram(user).accepted()) {
        String id = Live.listed(realm, user, 1).get(0).get("id").asText();
        assertThat(postgres.sql(tablesWith.formatted(id))).isEqualTo("0");
        assertThat(postgres.sql(tablesWith.formatted(user.id()))).isNotEqualTo("0");
        assertThat(wire.answersPing()).isTrue();
        gateway.child().kill();
        Live.listed(realm, user, 0);
        assertThat(realm.get("/redwire/gateways").findValuesAsText("health"))
            .containsExactly("silent");
      }
    }
  }

  @Test
  void roleOfAnUncachedUserHoldsOnlyInItsOrganization() {
    OrganizationIT.assertRolesStayInTheirOrganization(OrganizationIT.realmOn(realm.server()));
  }

  @Test
  void tokenThatWasExchangedForAnotherUsersIsRefused() {
    TestUser support = realm.addUser("support");
    String management = realm.clientPath("realm-management");
    Object role = List.of(realm.get(management + "/roles/impersonation"));
    realm.admin("POST", support.path() + "/role-mappings" + management, role).ok();
    JsonNode exchanged =
        realm
            .tokenRequest(
                "grant_type",
                "urn:ietf:params:oauth:grant-type:token-exchange",
                "client_id",
                TestRealm.APP,
                "subject_token",
                support.token(),
                "requested_subject",
                realm.addUser("customer", "read").name())
            .ok();
    assertThat(outcome(realm.bearer(exchanged.get("access_token").asText())))
        .isEqualTo("impersonated");
  }
}
