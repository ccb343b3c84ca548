package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.engine.TokenCheck;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Handshakes;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tokens from a login that an admin opened as someone else. */
class ImpersonationIT {
  private static final String CALLBACK = "http://127.0.0.1/callback";
  private static TestRealm realm;
  private static TestUser user;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.addClient("web", Map.of("redirectUris", List.of(CALLBACK)));
    user = realm.addUser("alice", "write");
  }

  private static String impersonatedToken(String scope) {
    String cookies =
        realm
            .admin("POST", user.path() + "/impersonation", null)
            .headers()
            .allValues("Set-Cookie")
            .stream()
            .map(cookie -> cookie.substring(0, cookie.indexOf(';')))
            .collect(Collectors.joining("; "));
    String login =
        "%s/protocol/openid-connect/auth?response_type=code&client_id=web&scope=%s&redirect_uri=%s"
            .formatted(realm.url(), scope, CALLBACK);
    Http.Answer back =
        Http.send(HttpRequest.newBuilder(URI.create(login)).header("Cookie", cookies));
    String code = back.headers().firstValue("Location").orElseThrow().replaceAll(".*[?&]code=", "");
    return realm
        .tokenRequest(
            "grant_type",
            "authorization_code",
            "client_id",
            "web",
            "code",
            code,
            "redirect_uri",
            CALLBACK)
        .ok()
        .get("access_token")
        .asText();
  }

  private static JsonNode lastEvent(String type) {
    return realm.get("/events?client=redwire-gateway&type=" + type).get(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"openid", "offline_access"})
  void tokenIsRefusedByDefault(String scope) {
    String token = impersonatedToken(scope);
    assertThat(outcome(realm.bearer(token))).isEqualTo("impersonated");
    assertThat(lastEvent("LOGIN_ERROR").at("/details/impersonator").asText())
        .isEqualTo(Keycloak.ADMIN);
    assertThat(claims(token).has("redwire_username")).as("what a local check goes by").isFalse();
  }

  @Test
  void delegatedTokenCountsAsImpersonation() {
    Object config =
        Map.of("claim.name", "act.sub", "claim.value", "agent-7", "access.token.claim", "true");
    realm.addClient(
        "delegating",
        Map.of(
            "protocolMappers",
            List.of(
                Map.of(
                    "name",
                    "act",
                    "protocol",
                    "openid-connect",
                    "protocolMapper",
                    "oidc-hardcoded-claim-mapper",
                    "config",
                    config))));
    assertThat(
            outcome(realm.bearer(user.login("delegating", "openid").get("access_token").asText())))
        .isEqualTo("impersonated");

    realm.set("token.impersonation=true");
    String token = user.login("delegating", "openid").get("access_token").asText();
    JsonNode accepted = realm.bearer(token);
    String state = realm.grantState(accepted);
    String asking = Http.call("GET", realm.url() + "/redwire/me/access", token, null).error();
    realm.set("token.impersonation=false");
    assertThat(List.of(accepted.path("impersonator").asText(), state, asking))
        .containsExactly("agent-7", "holds", "impersonated");
    assertThat(realm.grantState(accepted)).isEqualTo("impersonated");
  }

  @Test
  void settingLetsItInUnderTheImpersonatorsNameUntilItIsTurnedOff() {
    realm.set("token.impersonation=true");
    String token = impersonatedToken("openid");
    JsonNode accepted = realm.bearer(token);
    assertThat(accepted.at("/identity/username").asText()).isEqualTo("alice");
    assertThat(accepted.path("impersonator").asText()).isEqualTo(Keycloak.ADMIN);
    assertThat(lastEvent("LOGIN").at("/details/impersonator").asText()).isEqualTo(Keycloak.ADMIN);
    JsonNode own = realm.bearer(user.token());
    assertThat(own.has("impersonator")).isFalse();
    assertThat(realm.grantState(accepted)).isEqualTo("holds");
    try (TestGateway gateway = new TestGateway(realm).start()) {
      gateway.connect().bearer(token).accepted().close();
      gateway.awaitLine("\"user\":\"alice\"", "\"impersonator\":\"" + Keycloak.ADMIN + "\"");
    }
    for (TokenCheck check : TokenCheck.values()) {
      try (Authenticator gateway =
          Authenticator.builder(URI.create(realm.url()))
              .client("redwire-gateway", new Secret(realm.gatewaySecret()))
              .timeout(Duration.ofSeconds(20))
              .tokenCheck(check)
              .build()) {
        // The second time, the token is a remembered one.
        assertThat(List.of(token, token, user.token()))
            .map(
                each ->
                    ((Outcome.Accepted) Handshakes.present(gateway, each))
                        .grant()
                        .impersonator()
                        .orElse("nobody"))
            .containsExactly(Keycloak.ADMIN, Keycloak.ADMIN, "nobody");
      }
    }

    realm.set("token.impersonation=false");
    assertThat(realm.grantState(accepted)).isEqualTo("impersonated");
    assertThat(outcome(realm.bearer(token))).isEqualTo("impersonated");
    assertThat(realm.grantState(own)).isEqualTo("holds");
  }
}
