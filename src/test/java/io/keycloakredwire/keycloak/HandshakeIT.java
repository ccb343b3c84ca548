package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.ongres.scram.client.ScramClient;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The steps of {@code POST /handshake}, their state, and their events. */
class HandshakeIT {
  private static final String KEY = Sha256.text(Sha256.digest(new byte[] {1}));
  private static TestRealm realm;
  private static TestRealm other;
  private static TestUser alice;

  @BeforeAll
  static void createRealms() {
    realm = withKnownKey();
    other = withKnownKey();
    other.set("methods=bearer,scram-sha-256,anonymous");
    alice = realm.addUser("alice", "write");
  }

  private static TestRealm withKnownKey() {
    TestRealm made = new TestRealm(Keycloak.shared(), "keyed-" + UUID.randomUUID());
    String json =
        """
        {"realm":"%s","enabled":true,"eventsEnabled":true,
         "components":{"org.keycloak.keys.KeyProvider":[
           {"name":"rsa","providerId":"rsa-generated","config":{}},
           {"name":"redwire-v1","providerId":"hmac-generated",
            "config":{"secret":["%s"],"enabled":["false"],"active":["false"]}}]}}""";
    made.server().admin("POST", "", json.formatted(made.name(), KEY)).ok();
    made.set("enabled=true", "scram.account-password=true", "tenant.name=acme");
    made.addClient(TestRealm.APP, Map.of());
    return made;
  }

  private static JsonNode hello(TestRealm at, String... methods) {
    return at.step("hello", new Hello(List.of(1), List.of(methods)).payload());
  }

  private static JsonNode respond(TestRealm at, JsonNode before, String payload) {
    return at.step("auth_response", payload, "state", before.get("state").asText());
  }

  private static JsonNode payload(JsonNode answer) {
    return Unchecked.get(() -> Http.JSON.readTree(answer.get("payload").asText()));
  }

  @ParameterizedTest
  @CsvSource({"%s,%s", "{\"client_first\":\"%s\"},{\"client_final\":\"%s\"}"})
  void standardScramClientGetsInAndTrustsTheServer(String first, String last) throws Exception {
    ScramClient client =
        ScramClient.builder()
            .advertisedMechanisms(List.of("SCRAM-SHA-256"))
            .username("Alice")
            .password(alice.password().toCharArray())
            // Its own nonces may hold characters that JSON would have to escape.
            .nonceSupplier(() -> UUID.randomUUID().toString())
            .build();
    JsonNode ack = hello(realm, "bearer", "scram-sha-256");
    JsonNode challenge = respond(realm, ack, first.formatted(client.clientFirstMessage()));
    client.serverFirstMessage(challenge.get("payload").asText());
    JsonNode ok = respond(realm, challenge, last.formatted(client.clientFinalMessage()));
    client.serverFinalMessage("v=" + payload(ok).get("v").asText());

    assertThat(List.of(ack, challenge, ok))
        .map(answer -> answer.get("frame").asText())
        .containsExactly("hello_ack", "auth_request", "auth_ok");
    assertThat(payload(ack).get("auth").asText()).isEqualTo("scram-sha-256");
    assertThat(payload(ack).has("topology")).isFalse();
    assertThat(payload(ok).get("session_id").asText()).isNotEmpty();
    assertThat(payload(ok).toString())
        .contains("\"username\":\"alice\"", "\"role\":\"write\"", "\"tenant\":\"acme\"");
    assertThat(Identity.fromJson(ok.get("identity")))
        .isEqualTo(new Identity(alice.id(), "alice", Role.WRITE, "acme", List.of()));
  }

  @ParameterizedTest
  @CsvSource({"bearer,token", "oauth-jwt,jwt"})
  void stateYieldsOneAuthOkAtMost(String method, String key) {
    String response = "{\"%s\":\"%s\"}".formatted(key, alice.token());
    JsonNode ack = hello(realm, method);

    assertThat(Unchecked.atOnce(8, i -> outcome(respond(realm, ack, response))))
        .containsOnlyOnce("ok")
        .containsOnly("ok", "replayed_state");
  }

  @Test
  void replayedFinalMessageIsRefusedUnderAnyState() {
    DriverScram client = new DriverScram("alice", alice.password());
    JsonNode ack = hello(realm, "scram-sha-256");
    JsonNode challenge = respond(realm, ack, client.first());
    String last = client.last(challenge.get("payload").asText());
    assertThat(outcome(respond(realm, challenge, last))).isEqualTo("ok");

    assertThat(outcome(respond(realm, challenge, last))).isEqualTo("replayed_state");
    JsonNode fresh = respond(realm, hello(realm, "scram-sha-256"), client.first());
    assertThat(outcome(respond(realm, fresh, last))).isEqualTo("malformed");
    JsonNode fork = respond(realm, ack, client.first());
    assertThat(outcome(respond(realm, fork, client.last(fork.get("payload").asText()))))
        .isEqualTo("replayed_state");
  }

  @Test
  void alteredStateIsRefused() {
    ScramAttempt attempt = ScramAttempt.begin(alice);
    String state = attempt.state();
    List<String> altered = new ArrayList<>(List.of("", ".", state + "A", state.split("\\.")[0]));
    for (int at = state.length() - 1; at >= 0; at -= 7) {
      char swapped = state.charAt(at) == 'A' ? 'B' : 'A';
      altered.add(state.substring(0, at) + swapped + state.substring(at + 1));
    }
    altered.add(alice.scram().get("grant").asText());

    assertThat(altered)
        .map(each -> outcome(realm.step("auth_response", attempt.last(), "state", each)))
        .containsOnly("invalid_state");
    assertThat(outcome(attempt.finish(realm))).isEqualTo("ok");
  }

  @Test
  void stateOfAnotherRealmIsRefusedEvenUnderTheSameKey() {
    assertThat(outcome(ScramAttempt.begin(alice).finish(other))).isEqualTo("invalid_state");
    assertThat(outcome(respond(realm, hello(other, "anonymous"), ""))).isEqualTo("invalid_state");
  }

  /** With the realm's key the test can age a state, and need not wait for that. */
  @ParameterizedTest
  @CsvSource({"5000,ok", "30001,expired_state"})
  void stateLivesThirtySeconds(long age, String expected) {
    RealmKey key = new RealmKey(realm.get("").get("id").asText(), new Secret(KEY));
    ScramAttempt attempt = ScramAttempt.begin(alice);
    List<String> fields = new ArrayList<>(key.open("state-1", attempt.state()).orElseThrow());
    fields.set(1, Long.toString(Long.parseLong(fields.get(1)) - age));

    assertThat(
            outcome(
                realm.step("auth_response", attempt.last(), "state", key.seal("state-1", fields))))
        .isEqualTo(expected);
  }

  @Test
  void framesOutOfOrderOrShapeGetAuthFail() {
    JsonNode ack = hello(realm, "bearer");
    String offer = Hello.offering(AuthMethod.BEARER).payload();

    assertThat(
            List.of(
                realm.step("auth_response", "{\"token\":\"x\"}"),
                realm.step("hello", offer, "state", ack.get("state").asText()),
                realm.step("hello", "[".repeat(5000)),
                realm.step("hello", offer + " ".repeat(64 * 1024)),
                realm.step("hello", offer.replace("keycloak", "é".repeat(40_000))),
                respond(realm, ack, "{\"jwt\":\"x\"}")))
        .map(TestRealm::outcome)
        .containsOnly("malformed");
  }

  @Test
  void anonymousIsOffByDefaultAndElseTheLastChoice() throws Exception {
    assertThat(outcome(hello(realm, "anonymous"))).isEqualTo("no_shared_method");
    assertThat(outcome(realm.step("auth_response", "", "method", "anonymous")))
        .isEqualTo("method_disabled");

    assertThat(payload(hello(other, "anonymous", "bearer")).get("auth").asText())
        .isEqualTo("bearer");
    JsonNode ok = respond(other, hello(other, "anonymous", "oauth-jwt"), "");
    assertThat(Identity.fromJson(ok.get("identity")))
        .isEqualTo(new Identity("anonymous", "anonymous", Role.READ, "acme", List.of()));
  }

  @Test
  void eachEndIsAnEventWithItsCauseAndPeerAndNoSessionIsMade() {
    TestUser user = realm.addUser("watched", "read");
    user.scram();
    realm.scram(user.name(), "a wrong password");
    user.revoke("read");
    user.scram();

    JsonNode events = realm.get("/events?user=" + user.id());
    assertThat(events)
        .map(event -> event.get("type").asText() + " " + event.path("error").asText())
        .containsExactly("LOGIN_ERROR no_role", "LOGIN_ERROR wrong_password", "LOGIN ");
    assertThat(events.findValuesAsText("ipAddress")).hasSize(3).containsOnly(TestRealm.PEER);
    assertThat(events.findValuesAsText("redwire_method")).hasSize(3).containsOnly("scram-sha-256");
    assertThat(realm.get(user.path() + "/sessions")).isEmpty();
  }

  @Test
  void eventsOfStrangersHoldNoSecretAndNoLineBreak() {
    other.admin("DELETE", "/events", null).ok();
    other.scram("no\nbody" + "y".repeat(1500), "the-password");
    other.bearer("the-token");
    other.step("hello", "the-payload");

    JsonNode events = other.get("/events?type=LOGIN_ERROR");
    assertThat(events.findValuesAsText("error"))
        .containsExactlyInAnyOrder("user_not_found", "token_invalid", "malformed");
    assertThat(events.findValuesAsText("ipAddress")).containsOnly(TestRealm.PEER);
    assertThat(events.findValue("username").asText()).startsWith("no?body").hasSize(255);
    assertThat(events.toString()).doesNotContain("the-password", "the-token", "the-payload");
  }
}
