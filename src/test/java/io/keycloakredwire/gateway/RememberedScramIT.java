package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A gateway that checks database passwords itself, under {@code scram.remember}. */
class RememberedScramIT {
  private static TestRealm realm;
  private static FaultyProxy way;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("scram.remember=true", "tenant.name=acme");
    realm.update("/events/config", Map.of("eventsEnabled", true));
    way = new FaultyProxy(realm.server());
    gateway = new TestGateway(way.url(realm), realm.gatewaySecret()).start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    way.close();
  }

  @AfterEach
  void mend() {
    way.set(FaultyProxy.Fault.NONE);
    await().until(() -> gateway.metric("redwire_realm_up") == 1);
  }

  private static TestUser withDatabasePassword(TestUser user) {
    JsonNode made = realm.admin("POST", "/redwire" + user.path() + "/password", null).ok();
    return new TestUser(realm, user.id(), user.name(), made.get("password").asText());
  }

  private static TestUser remembered(String name) {
    TestUser user = withDatabasePassword(realm.addUser(name, "write"));
    gateway.connect().scram(user).accepted().close();
    return user;
  }

  private static long callsFor(String name, String password) {
    long before = way.count("/handshake");
    gateway.connect().scram(name, password).accepted().close();
    return way.count("/handshake") - before;
  }

  /** The challenge without its nonce, then the refusal. */
  private static List<String> guessAt(String name) {
    DriverScram client = new DriverScram(name, "a guess");
    try (Wire wire = gateway.connect().hello("scram-sha-256").respond(client.first())) {
      assertThat(wire.kind()).isEqualTo(FrameKind.AUTH_REQUEST);
      String challenge = wire.text();
      assertThat(challenge).matches("r=[0-9a-f]+[A-Za-z0-9+/]{24},s=.{24},i=4096");
      return List.of(
          challenge.substring(challenge.indexOf(",s=")),
          wire.respond(client.last(challenge)).refusal());
    }
  }

  @Test
  void onlyADatabasePasswordUnderItsUserNameIsCheckedWithoutTheRealm() {
    TestUser pool = remembered("pool");
    assertThat(callsFor("pool", pool.password())).isZero();
    assertThat(callsFor("POOL", pool.password())).isZero();
    assertThat(gateway.connect().scram("other/pool", pool.password()).isAccepted()).isFalse();

    TestUser person = realm.addUser("person", "read");
    String email = realm.get(pool.path()).get("email").asText();
    for (int i = 0; i < 2; i++) {
      assertThat(callsFor(person.name(), person.password())).isEqualTo(2);
      assertThat(callsFor(email, pool.password())).isEqualTo(2);
    }
  }

  @Test
  void realmGivesAVerifierOnlyToWhoAsksAndProves() {
    TestUser user = withDatabasePassword(realm.addUser("asked", "read"));
    TestUser roleless = withDatabasePassword(realm.addUser("roleless"));
    assertThat(user.scram().has("remember")).isFalse();
    assertThat(finalStep(user.name(), user.password()).at("/remember/verifier").asText())
        .startsWith("SCRAM-SHA-256$");
    assertThat(
            List.of(
                finalStep(user.name(), "wrong"), finalStep(roleless.name(), roleless.password())))
        .noneMatch(answer -> answer.has("remember"));
  }

  private static JsonNode finalStep(String name, String password) {
    DriverScram client = new DriverScram(name, password);
    JsonNode challenge = realm.step("auth_response", client.first(), "method", "scram-sha-256");
    Object step =
        Map.of(
            "frame",
            "auth_response",
            "payload",
            client.last(challenge.get("payload").asText()),
            "state",
            challenge.get("state"),
            "remember",
            true);
    return Http.call("POST", realm.url() + "/redwire/handshake", realm.engineToken(), step).ok();
  }

  @Test
  void rememberedLoginIsAuditedAndEndsWithItsGrant() {
    TestUser user = remembered("ending");
    Wire open = gateway.connect().scram(user).accepted();
    await()
        .until(
            () ->
                gateway
                        .child()
                        .output()
                        .lines()
                        .filter(line -> line.contains("\"user\":\"ending\""))
                        .count()
                    == 2);

    TestUser renewed = withDatabasePassword(user);
    assertThat(open.ending()).contains("password_changed");
    assertThat(gateway.connect().scram(user).isAccepted()).isFalse();

    open = gateway.connect().scram(renewed).accepted();
    user.grant("admin");
    assertThat(open.ending()).contains("identity_changed");
    assertThat(gateway.connect().scram(renewed).json().get("role").asText()).isEqualTo("admin");
  }

  @Test
  void wrongProofOfARememberedPasswordIsRecordedAndHeldLikeAnyOther() {
    TestUser user = remembered("guessed");
    guessAt("guessed");
    long start = System.nanoTime();
    assertThat(guessAt("guessed").get(1)).isEqualTo("authentication failed");
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(60));
    assertThat(realm.get("/events?type=LOGIN_ERROR&user=" + user.id()).findValuesAsText("error"))
        .containsExactly("wrong_password", "wrong_password");
  }

  @Test
  void rememberedChallengeTakesAsLongAsADistantRealmsWould() {
    remembered("distant");
    way.delay(Duration.ofMillis(300));
    try {
      // Enough for every recent answer to have been a slow one.
      Unchecked.atOnce(20, i -> guessAt("stranger" + i));
      await().until(() -> challengeTime("distant").toMillis() >= 300);
    } finally {
      way.delay(Duration.ZERO);
    }
  }

  private static Duration challengeTime(String name) {
    try (Wire wire = gateway.connect().hello("scram-sha-256")) {
      long start = System.nanoTime();
      wire.respond(new DriverScram(name, "").first());
      return Duration.ofNanos(System.nanoTime() - start);
    }
  }

  @Test
  void outageRefusesNoRememberedLoginAndShowsAStrangerNothing() {
    TestUser pool = remembered("lasting");
    withDatabasePassword(realm.addUser("idle", "read"));
    realm.addUser("human", "read");
    guessAt("human");
    List<String> names = List.of("lasting", "other/LASTING", "idle", "human", "nobody");

    way.set(FaultyProxy.Fault.RESET);
    List<List<String>> atOnce = names.stream().map(RememberedScramIT::guessAt).toList();
    gateway.connect().scram(pool).accepted().close();
    await().until(() -> gateway.metric("redwire_realm_up") == 0);
    gateway.connect().scram(pool).accepted().close();
    assertThat(names).map(RememberedScramIT::guessAt).isEqualTo(atOnce);
    assertThat(atOnce).allMatch(seen -> seen.get(1).contains("Keycloak) is unavailable"));

    mend();
    assertThat(names)
        .map(RememberedScramIT::guessAt)
        .isEqualTo(
            atOnce.stream().map(seen -> List.of(seen.get(0), "authentication failed")).toList());
  }

  @Test
  void turningItOffMakesGatewaysForgetAndEndsNothing() {
    TestUser user = remembered("forgotten");
    Wire open = gateway.connect().scram(user).accepted();
    realm.set("scram.remember=false");
    try {
      await().until(() -> callsFor(user.name(), user.password()) == 2);
      assertThat(callsFor(user.name(), user.password())).isEqualTo(2);
      assertThat(open.answersPing()).isTrue();
    } finally {
      realm.set("scram.remember=true");
    }
  }
}
