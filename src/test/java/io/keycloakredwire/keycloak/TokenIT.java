package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.claims;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jose.util.Base64URL;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.security.KeyPair;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which tokens the realm accepts from a database client. */
class TokenIT {
  private static TestRealm realm;
  private static TestUser alice;
  private static KeyPair key;
  private static String keyId;

  /** The realm gets a key that the test holds too, to sign tokens that Keycloak never would. */
  @BeforeAll
  static void createRealm() throws Exception {
    realm = TestRealm.create();
    alice = realm.addUser("alice", "write");
    key = new RSAKeyGenerator(2048).generate().toKeyPair();
    String pem = Base64.getEncoder().encodeToString(key.getPrivate().getEncoded());
    String id = addKey("rsa", Map.of("privateKey", List.of(pem), "priority", List.of("-1")));
    for (JsonNode each : realm.get("/keys").get("keys")) {
      keyId = each.get("providerId").asText().equals(id) ? each.get("kid").asText() : keyId;
    }
  }

  private static String addKey(String provider, Map<String, List<String>> config) {
    Object component =
        Map.of(
            "name",
            provider,
            "providerId",
            provider,
            "config",
            config,
            "providerType",
            "org.keycloak.keys.KeyProvider");
    return realm.admin("POST", "/components", component).createdId();
  }

  private static String sign(JWSAlgorithm algorithm, JWSSigner signer, JsonNode claims) {
    JWSObject jws =
        new JWSObject(
            new JWSHeader.Builder(algorithm).keyID(keyId).build(), new Payload(claims.toString()));
    Unchecked.run(() -> jws.sign(signer));
    return jws.serialize();
  }

  private static String edited(Consumer<ObjectNode> edit) {
    ObjectNode claims = claims(alice.token());
    edit.accept(claims);
    return sign(JWSAlgorithm.RS256, new RSASSASigner(key.getPrivate()), claims);
  }

  private static String tokenOf(String clientId, Map<String, ?> client) {
    realm.addClient(clientId, client);
    return alice.login(clientId, "openid").get("access_token").asText();
  }

  /** The outcome, which must be the same under both methods. */
  private static String judge(String token) {
    String jwt = "{\"jwt\":\"" + token + "\"}";
    String outcome = outcome(realm.step("auth_response", jwt, "method", "oauth-jwt"));
    assertThat(outcome(realm.bearer(token))).isEqualTo(outcome);
    return outcome;
  }

  private static String base64(String text) {
    return Base64URL.encode(text).toString();
  }

  @ParameterizedTest
  @ValueSource(strings = {"RS256", "PS256", "ES256", "EdDSA"})
  void acceptsEachAlgorithm(String algorithm) {
    Object attributes = Map.of("access.token.signed.response.alg", algorithm);
    String token = tokenOf(algorithm, Map.of("attributes", attributes));

    assertThat(new Base64URL(token.split("\\.")[0]).decodeToString()).contains(algorithm);
    assertThat(judge(token)).isEqualTo("ok");
    assertThat(judge(token.substring(0, token.lastIndexOf('.') + 1) + "A".repeat(86)))
        .isEqualTo("token_invalid");
  }

  @Test
  void acceptsAServiceAccounts() {
    TestUser service = realm.addService("job", "read");
    JsonNode answer = realm.bearer(realm.serviceToken("job", service.password()));
    assertThat(answer.at("/identity/username").asText()).isEqualTo("service-account-job");
  }

  @Test
  void acceptsALightweightOne() {
    Object attributes = Map.of("client.use.lightweight.access.token.enabled", "true");
    String token = tokenOf("light", Map.of("attributes", attributes));

    assertThat(claims(token).has("preferred_username")).isFalse();
    assertThat(realm.bearer(token).at("/identity/role").asText()).isEqualTo("write");
  }

  @Test
  void acceptsOneFromAnOfflineSession() {
    TestUser user = realm.addUser("offline", "read");
    JsonNode login = user.login(TestRealm.APP, "offline_access");
    JsonNode refreshed =
        realm
            .tokenRequest(
                "grant_type",
                "refresh_token",
                "client_id",
                TestRealm.APP,
                "refresh_token",
                login.get("refresh_token").asText())
            .ok();

    assertThat(realm.get(user.path() + "/sessions")).isEmpty();
    assertThat(judge(login.get("access_token").asText())).isEqualTo("ok");
    assertThat(judge(refreshed.get("access_token").asText())).isEqualTo("ok");
  }

  @Test
  void refusesSignedClaimsThatAreWrong() {
    long now = Instant.now().getEpochSecond();
    assertThat(judge(edited(c -> {}))).isEqualTo("ok");

    assertThat(judge(edited(c -> c.put("exp", now - 1)))).isEqualTo("token_expired");
    assertThat(judge(edited(c -> c.remove("exp")))).isEqualTo("token_expired");
    assertThat(judge(edited(c -> c.put("exp", 0)))).isEqualTo("token_expired");
    assertThat(judge(edited(c -> c.put("nbf", now + 600)))).isEqualTo("token_expired");
    assertThat(judge(edited(c -> c.put("iss", realm.url() + "2")))).isEqualTo("token_issuer");
    assertThat(judge(edited(c -> c.put("aud", "billing")))).isEqualTo("token_audience");
    assertThat(judge(edited(c -> c.remove("aud")))).isEqualTo("token_audience");
    assertThat(judge(edited(c -> c.put("typ", "ID")))).isEqualTo("token_type");
    assertThat(judge(edited(c -> c.remove("jti")))).isEqualTo("token_invalid");
    assertThat(judge(edited(c -> c.put("jti", "odd:1")))).isEqualTo("logged_out");
    assertThat(judge(edited(c -> c.put("sub", "nobody")))).isEqualTo("user_not_found");
  }

  @ParameterizedTest
  @ValueSource(strings = {"jkt", "x5t#S256", "a-kind-yet-to-come"})
  void refusesOneBoundToAKey(String kind) {
    assertThat(judge(edited(c -> c.putObject("cnf").put(kind, "abc"))))
        .isIn("token_bound", kind.startsWith("a-") ? "token_invalid" : "token_bound");
  }

  @Test
  void refusesSignaturesThatAreNotTheRealms() throws Exception {
    String[] parts = alice.token().split("\\.");
    ObjectNode claims = claims(alice.token());
    String none = base64("{\"alg\":\"none\",\"kid\":\"" + keyId + "\"}") + "." + parts[1];
    byte[] publicKey = key.getPublic().getEncoded();

    assertThat(
            List.of(
                none,
                none + ".",
                none + "." + parts[2],
                parts[0] + "." + parts[1] + ".",
                parts[0] + "." + base64(claims.toString()) + "." + parts[2],
                sign(JWSAlgorithm.HS256, new MACSigner(publicKey), claims),
                sign(
                    JWSAlgorithm.HS256,
                    new MACSigner(Base64.getEncoder().encode(publicKey)),
                    claims),
                sign(JWSAlgorithm.PS256, new RSASSASigner(key.getPrivate()), claims),
                sign(
                    JWSAlgorithm.RS256,
                    new RSASSASigner(new RSAKeyGenerator(2048).generate()),
                    claims),
                base64("[".repeat(20_000)) + ".e30.AA",
                base64("null") + ".e30.AA",
                "",
                "..",
                TestRealm.stock(realm.server()).addUser("alice", "admin").token()))
        .map(TokenIT::judge)
        .containsOnly("token_invalid");
  }

  @Test
  void refusesOneWhoseKeyWasDisabled() {
    String id = addKey("ecdsa-generated", Map.of("ecdsaEllipticCurveKey", List.of("P-384")));
    String token =
        tokenOf("es384", Map.of("attributes", Map.of("access.token.signed.response.alg", "ES384")));
    assertThat(judge(token)).isEqualTo("ok");

    realm.update("/components/" + id, Map.of("config", Map.of("enabled", List.of("false"))));
    assertThat(judge(token)).isEqualTo("token_invalid");
  }

  @Test
  void refusesIdAndRefreshTokens() {
    JsonNode login = alice.login(TestRealm.APP, "openid");
    assertThat(judge(login.get("id_token").asText())).isEqualTo("token_type");
    assertThat(judge(login.get("refresh_token").asText())).isEqualTo("token_invalid");
  }

  @Test
  void refusesOneOfAClientWithoutTheScopeThoughKeycloakAddsTheAudience() {
    String token = tokenOf("wiki", Map.of("defaultClientScopes", List.of("basic", "roles")));
    assertThat(claims(token).get("aud").toString()).contains("\"redwire\"");
    assertThat(judge(token)).isEqualTo("token_audience");
  }

  @Test
  void refusesARevokedOrLoggedOutOne() {
    String revoked = alice.token();
    String loggedOut = alice.token();
    String url = realm.url() + "/protocol/openid-connect/revoke";

    Http.form(url, "client_id", TestRealm.APP, "token", revoked).ok();
    realm.admin("DELETE", "/sessions/" + claims(loggedOut).get("sid").asText(), null).ok();

    assertThat(judge(revoked)).isEqualTo("token_revoked");
    assertThat(judge(loggedOut)).isEqualTo("logged_out");
  }

  @Test
  void identityIsWhatTheRealmGivesNowAndNotWhatTheTokenSays() {
    TestUser user = realm.addUser("demoted", "admin", "read", "finance");
    String token = user.token();
    user.revoke("admin");
    user.revoke("finance");

    assertThat(claims(token).get("role").asText()).isEqualTo("admin");
    assertThat(realm.bearer(token).at("/identity/role").asText()).isEqualTo("read");
    assertThat(realm.bearer(token).at("/identity/groups")).hasToString("[]");
    user.revoke("read");
    assertThat(judge(token)).isEqualTo("no_role");
  }

  @Test
  void otherMappersCannotRaiseTheClaimsOrTheIdentity() {
    List<Object> mappers = new ArrayList<>();
    for (String claim : List.of("role", "tenant", "redwire_groups", "redwire_username")) {
      Object config =
          Map.of("claim.name", claim, "claim.value", "admin", "access.token.claim", "true");
      mappers.add(
          Map.of(
              "name",
              claim,
              "protocol",
              "openid-connect",
              "config",
              config,
              "protocolMapper",
              "oidc-hardcoded-claim-mapper"));
    }
    String token = tokenOf("loud", Map.of("protocolMappers", mappers));
    String roleless =
        realm.addUser("roleless").login("loud", "openid").get("access_token").asText();
    String lying = edited(c -> c.put("role", "admin").put("tenant", "other"));

    assertThat(claims(token).get("role").asText()).isEqualTo("write");
    assertThat(claims(token).get("tenant").asText()).isEqualTo(realm.name());
    assertThat(claims(token).get("redwire_groups")).hasToString("[]");
    assertThat(claims(roleless).toString()).doesNotContain("admin");
    assertThat(claims(roleless).path("aud").toString()).doesNotContain("redwire");
    assertThat(judge(roleless)).isEqualTo("no_role");
    assertThat(realm.bearer(lying).get("identity")).isEqualTo(alice.scram().get("identity"));
  }

  @Test
  void mapperFollowsTheSettings() {
    TestRealm own = TestRealm.create("audience=db", "claim.role=db.role", "claim.tenant=org");
    TestUser user = own.addUser("bob", "read", "sales");
    JsonNode login = user.login(TestRealm.APP, "openid");
    String token = login.get("access_token").asText();

    assertThat(claims(token).get("aud").toString()).contains("\"db\"");
    assertThat(claims(token).get("db.role").asText()).isEqualTo("read");
    assertThat(claims(token).get("org").asText()).isEqualTo(own.name());
    assertThat(claims(token).get("redwire_groups")).hasToString("[\"sales\"]");
    assertThat(claims(login.get("id_token").asText()).has("db.role")).isFalse();
    assertThat(outcome(own.bearer(token))).isEqualTo("ok");
    own.set("audience=elsewhere");
    assertThat(outcome(own.bearer(token))).isEqualTo("token_audience");
  }
}
