package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What happens at the database must not harm a user's standing in Keycloak itself. */
class OwnLoginsIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = LockoutIT.protect(TestRealm.create(), true);
  }

  private static String databasePassword(TestUser user) {
    return realm
        .admin("POST", "/redwire" + user.path() + "/password", null)
        .ok()
        .get("password")
        .asText();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void guessesAtADatabasePasswordLockNobodyOut(boolean service) {
    TestUser user = service ? realm.addService("job", "read") : realm.addUser("alice", "read");
    String password = databasePassword(user);
    JsonNode stranger = realm.scram("nobody", "guess");
    for (int i = 0; i < 4; i++) {
      ScramAttempt attempt = ScramAttempt.begin(realm, user.name(), "guess");
      long start = System.nanoTime();
      JsonNode answer = attempt.finish(realm);
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(50));
      assertThat(answer.get("payload")).isEqualTo(stranger.get("payload"));
      assertThat(outcome(answer)).isEqualTo("wrong_password");
    }
    JsonNode failures = realm.get("/attack-detection/brute-force/users/" + user.id());
    assertThat(failures.get("numFailures").asInt()).isZero();
    assertThat(outcome(realm.scram(user.name(), password))).isEqualTo("ok");
    String token = service ? realm.serviceToken("job", user.password()) : user.token();
    assertThat(outcome(realm.bearer(token))).isEqualTo("ok");
  }

  @Test
  void verifierThatCannotBeStoredFailsNeitherAPasswordChangeNorALogin() {
    Object fields =
        Map.of(
            "username",
            "bob",
            "enabled",
            true,
            "email",
            "b@example.test",
            "firstName",
            "B",
            "lastName",
            "B");
    TestUser bob =
        new TestUser(realm, realm.admin("POST", "/users", fields).createdId(), "bob", "");
    // Another user's credential takes the id that the verifier would get, so the database refuses
    // it.
    UUID id = UUID.nameUUIDFromBytes(("redwire-scram" + bob.id()).getBytes(UTF_8));
    Object taken =
        Map.of("id", id, "type", "redwire-key", "credentialData", "{}", "secretData", "{}");
    realm.admin("POST", "/users", Map.of("username", "holder", "credentials", List.of(taken))).ok();

    TestUser changed = bob.withPassword("a new password");
    assertThat(claims(changed.token()).get("sub").asText()).isEqualTo(bob.id());
    assertThat(outcome(changed.scram())).isEqualTo("no_verifier");
  }

  @Tag("newest-keycloak")
  @Test
  void onlyTheAccountPasswordCountsAsActivityForAWorkflow() {
    TestRealm own = TestRealm.create();
    TestUser idle = own.addUser("idle", "read");
    String token = idle.token();
    String key = idle.newKey(Map.of()).get("key").asText();
    String password =
        own.admin("POST", "/redwire" + idle.path() + "/password", null)
            .ok()
            .get("password")
            .asText();
    String workflow =
        """
        {"name":"inactivity","on":"user-authenticated","concurrency":{"restart-in-progress":"true"},
         "steps":[{"uses":"disable-user","after":"30d"}]}""";
    Http.Answer made = own.admin("POST", "/workflows", workflow);
    made.ok();

    assertThat(List.of(own.bearer(key), own.bearer(token), own.scram("idle", password)))
        .map(TestRealm::outcome)
        .containsOnly("ok");
    TestUser active = own.addUser("active", "read");
    assertThat(outcome(active.scram())).isEqualTo("ok");
    await().until(() -> !own.get("/workflows/scheduled/" + active.id()).isEmpty());
    assertThat(own.get("/workflows/scheduled/" + idle.id())).isEmpty();
    assertThat(own.get("/events?type=LOGIN&client=redwire-gateway&user=" + idle.id())).hasSize(3);
  }
}
