package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the realm resource asks of an engine's own token and request. */
class CallerIT {
  private static final Map<String, Object> REQUEST =
      Map.of("frame", "hello", "payload", "", "grants", List.of());
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
  }

  private static Http.Answer post(String route, String token, Object body) {
    return Http.call("POST", realm.url() + "/redwire/" + route, token, body);
  }

  private static void assertError(Http.Answer answer, int status) {
    assertThat(answer.status()).as(answer.body()).isEqualTo(status);
    assertThat(answer.json().path("error").asText()).isNotEmpty();
    assertThat(answer.json().path("error_description").asText()).isNotEmpty();
  }

  private static void assertBothRoutes(String token, int status) {
    assertError(post("handshake", token, REQUEST), status);
    assertError(post("grants/check", token, REQUEST), status);
  }

  @Test
  void noTokenOfThisRealmIs401() {
    assertBothRoutes(null, 401);
    assertBothRoutes("a.b.c", 401);
    assertBothRoutes(realm.server().adminToken(), 401);
    TestRealm other = TestRealm.create();
    other.step("hello", "");
    assertBothRoutes(other.engineToken(), 401);
  }

  @Test
  void personOrServiceWithoutTheRoleIs403() {
    assertBothRoutes(realm.addUser("person", "admin", "handshake").token(), 403);
    TestUser service = realm.addService("job", "admin", "export-verifiers");
    assertBothRoutes(realm.serviceToken("job", service.password()), 403);
  }

  @Test
  void engineLosesAccessAtOnce() {
    TestUser engine = realm.addService("engine", "handshake");
    String token = realm.serviceToken("engine", engine.password());
    post("handshake", token, REQUEST).ok();

    engine.revoke("handshake");
    assertBothRoutes(token, 403);
    realm.update(realm.clientPath("engine"), Map.of("enabled", false));
    assertBothRoutes(token, 401);
  }

  @Test
  void engineWithoutItsRoleGetsNoVerdictAndSoonNoChallenge() {
    TestUser user = realm.addUser("midway", "read");
    TestUser engine = realm.addService("fading", "handshake");
    String token = realm.serviceToken("fading", engine.password());
    DriverScram client = new DriverScram(user.name(), user.password());
    Map<String, Object> first =
        Map.of("frame", "auth_response", "method", "scram-sha-256", "payload", client.first());
    JsonNode challenge = post("handshake", token, first).ok();
    String proof = client.last(challenge.get("payload").asText());
    Object last =
        Map.of("frame", "auth_response", "state", challenge.get("state"), "payload", proof);
    Map<String, Object> wrongProof = new HashMap<>(first);
    wrongProof.put("refused", true);
    Object key = Map.of("frame", "auth_response", "method", "bearer", "payload", "{}");

    for (Object step : List.of(last, wrongProof, key)) {
      engine.grant("handshake");
      post("handshake", token, first).ok();
      engine.revoke("handshake");
      assertError(post("handshake", token, step), 403);
      assertError(post("handshake", token, first), 403);
    }

    engine.grant("handshake");
    assertThat(TestRealm.outcome(post("handshake", token, last).ok())).isEqualTo("ok");
    engine.revoke("handshake");
    await().untilAsserted(() -> assertError(post("handshake", token, first), 403));
  }

  @Test
  void gatewaysOwnTokenIsNoDatabaseLogin() {
    assertThat(TestRealm.outcome(realm.bearer(realm.engineToken()))).isEqualTo("no_role");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "{",
        "[]",
        "{\"frame\":\"hello\"}",
        "{\"frame\":\"auth_ok\",\"payload\":\"\"}",
        "{\"frame\":\"hello\",\"payload\":{},\"grants\":[1]}",
        "{\"frame\":\"hello\",\"payload\":\"\",\"peer\":\"a\\nb\"}",
        "{\"frame\":\"auth_response\",\"payload\":\"\",\"method\":\"md5\"}",
        "{\"frame\":\"auth_response\",\"payload\":\"\",\"method\":\"bearer\",\"state\":\"x\"}"
      })
  void malformedRequestIs400(String body) {
    assertError(post("handshake", realm.engineToken(), body), 400);
    assertError(post("grants/check", realm.engineToken(), body), 400);
  }

  @Test
  void oversizedRequestIs413() {
    Object step = Map.of("frame", "hello", "payload", "x".repeat(512 * 1024));
    assertError(post("handshake", realm.engineToken(), step), 413);
  }

  @Test
  void oneCheckTakesAThousandGrantsAndNoMore() {
    List<String> grants = IntStream.range(0, 1001).mapToObj(i -> "grant" + i).toList();
    assertError(post("grants/check", realm.engineToken(), Map.of("grants", grants)), 413);

    Object most = Map.of("grants", grants.subList(0, 1000));
    assertThat(post("grants/check", realm.engineToken(), most).ok().findValuesAsText("reason"))
        .hasSize(1000)
        .containsOnly("invalid_grant");
  }
}
