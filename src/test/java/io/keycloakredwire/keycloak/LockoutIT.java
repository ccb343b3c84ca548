package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** SCRAM under Keycloak's brute-force protection. */
class LockoutIT {
  private static final int ALLOWED = 3;
  private static TestRealm temporary;
  private static TestRealm permanent;

  @BeforeAll
  static void createRealms() {
    temporary = protect(TestRealm.create(), false);
    permanent = protect(TestRealm.create(), true);
  }

  /** Locks a user at the third failure, however quickly the failures come. */
  static TestRealm protect(TestRealm realm, boolean forGood) {
    realm.update(
        "",
        Map.of(
            "bruteForceProtected",
            true,
            "permanentLockout",
            forGood,
            "failureFactor",
            ALLOWED,
            "quickLoginCheckMilliSeconds",
            0,
            "waitIncrementSeconds",
            600));
    return realm;
  }

  private static JsonNode failures(TestUser user) {
    return user.realm().get("/attack-detection/brute-force/users/" + user.id());
  }

  private static void guess(TestUser user, int times) {
    int before = failures(user).get("numFailures").asInt();
    for (int i = 0; i < times; i++) {
      assertThat(outcome(user.realm().scram(user.name(), "guess"))).isEqualTo("wrong_password");
    }
    await().until(() -> failures(user).get("numFailures").asInt() == before + times);
  }

  /** Sends wrong proofs all at once, under these names in turn, and gives their outcomes. */
  static List<String> guessAtOnce(TestRealm realm, int count, List<String> names) {
    List<ScramAttempt> guesses =
        IntStream.range(0, count)
            .mapToObj(i -> ScramAttempt.begin(realm, names.get(i % names.size()), "guess"))
            .toList();
    return Unchecked.atOnce(count, i -> outcome(guesses.get(i).finish(realm)));
  }

  /**
   * A guess is counted exactly when the right password in its place would have got in. On a slow
   * machine some of a burst are turned away unjudged, so the count may need topping up.
   */
  static void assertLocksAtTheLimit(TestUser user) {
    int counted = failures(user).get("numFailures").asInt();
    assertThat(counted).isBetween(1, ALLOWED);
    guess(user, ALLOWED - counted);
    assertThat(outcome(user.scram())).isEqualTo("user_locked");
  }

  @Test
  void failuresLockTheUserOutOfBothDatabaseAndKeycloak() {
    TestUser user = temporary.addUser("alice", "read");
    String token = user.token();
    guess(user, ALLOWED);

    assertThat(failures(user).get("lastIPFailure").asText()).isEqualTo(TestRealm.PEER);
    assertThat(outcome(user.scram())).isEqualTo("user_locked");
    assertThat(outcome(temporary.bearer(token))).isEqualTo("user_locked");
    assertThatThrownBy(user::token).hasMessageContaining("invalid_grant");

    temporary.admin("DELETE", "/attack-detection/brute-force/users/" + user.id(), null).ok();
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  @Test
  void successClearsTheCount() {
    TestUser user = temporary.addUser("clumsy", "read");
    guess(user, ALLOWED - 1);
    assertThat(outcome(user.scram())).isEqualTo("ok");
    await().until(() -> failures(user).get("numFailures").asInt() == 0);
  }

  @RepeatedTest(20)
  void burstCannotOutrunTheLockout(RepetitionInfo round) {
    TestRealm realm = round.getCurrentRepetition() % 2 == 0 ? permanent : temporary;
    String name = "burst" + round.getCurrentRepetition();
    TestUser user = realm.addUser(name, "read");
    String shouted = name.toUpperCase(Locale.ROOT);
    List<String> spellings = List.of(name, shouted, realm.name() + "/" + name, "x/" + shouted);

    List<String> outcomes = guessAtOnce(realm, 40, spellings);

    assertThat(outcomes).doesNotContain("ok");
    assertLocksAtTheLimit(user);
  }

  /** Keycloak counts some of these within one millisecond, which must not look like no count. */
  @Test
  void burstBelowTheLimitLeavesTheNameOpen() {
    TestRealm realm = protect(TestRealm.create(), true);
    realm.update("", Map.of("failureFactor", 100));
    for (int round = 0; round < 15; round++) {
      TestUser user = realm.addUser("spared" + round, "read");

      guessAtOnce(realm, 40, List.of(user.name()));

      assertThat(outcome(user.scram())).isEqualTo("ok");
    }
  }

  @Test
  void poolOfFiftyGetsInAtOnce() {
    TestUser user = temporary.addUser("pool", "write");
    guess(user, 1);
    assertThat(Unchecked.atOnce(50, i -> outcome(user.scram()))).hasSize(50).containsOnly("ok");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void someoneElsesGuessesEndNoGrant(boolean forGood) {
    TestRealm realm = forGood ? permanent : temporary;
    TestUser user = realm.addUser("victim", "read");
    List<JsonNode> open = List.of(user.scram(), realm.bearer(user.token()));
    guess(user, ALLOWED);

    assertThat(outcome(user.scram())).isEqualTo("user_locked");
    assertThat(open).map(realm::grantState).containsOnly("holds");

    user.update(Map.of("enabled", true));
    assertThat(outcome(user.scram())).isEqualTo("ok");
    user.update(Map.of("enabled", false));
    assertThat(open).map(realm::grantState).containsOnly("user_disabled");
  }

  @Test
  void refusalsLookAlikeToTheClient() {
    TestUser locked = temporary.addUser("locked", "read");
    guess(locked, ALLOWED);
    TestUser disabled = temporary.addUser("disabled", "read");
    disabled.update(Map.of("enabled", false));
    temporary.addUser("wrong", "read");
    Map<String, ScramAttempt> attempts =
        Map.of(
            "wrong_password", ScramAttempt.begin(temporary, "wrong", "guess"),
            "user_not_found", ScramAttempt.begin(temporary, "nobody", "guess"),
            "user_disabled", ScramAttempt.begin(disabled),
            "user_locked", ScramAttempt.begin(locked),
            "no_role", ScramAttempt.begin(temporary.addUser("roleless")));

    attempts.forEach(
        (cause, attempt) -> {
          long start = System.nanoTime();
          JsonNode answer = attempt.finish(temporary);

          assertThat(Duration.ofNanos(System.nanoTime() - start))
              .as("each refusal is held back, so that its work does not show")
              .isGreaterThanOrEqualTo(Duration.ofMillis(50));
          assertThat(attempt.challenge()).matches("r=[^,]+,s=[A-Za-z0-9+/]{22}==,i=4096");
          assertThat(answer.get("frame").asText()).isEqualTo("auth_fail");
          assertThat(answer.get("payload").asText())
              .isEqualTo("{\"reason\":\"authentication failed\"}");
          assertThat(outcome(answer)).isEqualTo(cause);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void saltFollowsTheNameWhetherOrNotItIsAUsers(boolean exists) {
    String name = exists ? temporary.addUser("salted", "read").name() : "unsalted";
    String salt = ScramAttempt.begin(temporary, name, "x").salt();

    assertThat(List.of(name, name.toUpperCase(Locale.ROOT), "acme/" + name))
        .map(spelling -> ScramAttempt.begin(temporary, spelling, "x").salt())
        .containsOnly(salt);
    assertThat(ScramAttempt.begin(temporary, name + "2", "x").salt()).isNotEqualTo(salt);
    assertThat(ScramAttempt.begin(permanent, name, "x").salt()).isNotEqualTo(salt);
  }
}
