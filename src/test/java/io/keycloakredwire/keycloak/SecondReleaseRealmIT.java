package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.SecondRelease.assertSaysTheSame;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.SecondRelease;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** RedWire's part of a realm that release 28f00e4 filled answers as it did then. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class SecondReleaseRealmIT {
  /** For a test that changes what others read. */
  private static final int LAST = Integer.MAX_VALUE;

  private static final JsonNode THEN = SecondRelease.json("answers.json");
  private static TestRealm realm;

  @BeforeAll
  static void importRealm() {
    realm = SecondRelease.importRealm("realm.json", UnaryOperator.identity());
  }

  @Test
  void settingsTableRightsAndDecoySaltKeepTheirValues() {
    JsonNode tables =
        Http.call("POST", realm.url() + "/redwire/tables", realm.engineToken(), null).ok();

    assertSaysTheSame(realm.get("/redwire"), THEN.get("settings"));
    assertSaysTheSame(tables, THEN.get("tables"));
    assertThat(ScramAttempt.begin(realm, "nobody", "x").salt())
        .isEqualTo(THEN.get("decoy_salt").asText());
  }

  /** Only cyd and dan have a lease that lasts. Of fay's, one ran out and one was revoked. */
  @ParameterizedTest
  @CsvSource({
    "account_password, ann, ann",
    "leased_group, cyd, cyd",
    "leased_role, south/dan, dan",
    "conditions, eve, eve",
    "ended_leases, fay, fay"
  })
  void accountPasswordGivesTheSameIdentity(String login, String name, String username) {
    assertAcceptedAsBefore(login, realm.scram(name, user(username).password()));
  }

  @Test
  void databasePasswordWorks() {
    assertAcceptedAsBefore("database_password", realm.scram("bob", secret("database_password")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"key", "key_with_networks", "service_key"})
  void keyWorksByItsText(String key) {
    assertAcceptedAsBefore(key, realm.bearer(secret(key)));
  }

  @Test
  void keyOfFormatTwoWorksOnlyFromItsNetworks() {
    assertThat(outcome(fromElsewhere(secret("key")))).isEqualTo("ok");
    assertThat(outcome(fromElsewhere(secret("key_with_networks")))).isEqualTo("key_network");
  }

  @Test
  void conditionsStillWithholdTheirRoles() {
    String token = user("eve").token();

    assertThat(LeaseIT.access(realm.bearer(token))).isEqualTo("read [office]");
    assertThat(LeaseIT.access(fromElsewhere(token))).isEqualTo("read []");
  }

  @Test
  void leaseCountsOnlyInItsTenant() {
    assertThat(List.of("north/dan", "south/dan"))
        .map(name -> LeaseIT.access(realm.scram(name, user("dan").password())))
        .containsExactly("read []", "write []");
  }

  /** Cyd has a request in each state, fay's has expired, and boss decides on the pending one. */
  @ParameterizedTest
  @ValueSource(strings = {"cyd", "dan", "fay", "gus", "boss"})
  void usersSeeTheSameOffersRequestsLeasesAndApprovals(String name) {
    assertSaysTheSame(ownAccess(name, "GET", ""), THEN.at("/own_access/" + name));
  }

  @Test
  void adminSeesTheLeasesThatLast() {
    assertSaysTheSame(realm.get("/redwire/leases"), THEN.get("leases"));
  }

  static Stream<String> logins() {
    return THEN.get("accepted").propertyStream().map(Map.Entry::getKey);
  }

  /** Those with a lease, a condition or a network have format 2, and the others format 1. */
  @ParameterizedTest
  @MethodSource("logins")
  void sealedGrantHolds(String login) {
    assertThat(realm.grantState(accepted(login))).isEqualTo("holds");
  }

  /** It is from a client that reaches the group sales only through an optional client scope. */
  @Test
  void sealedGrantOfAPersonsTokenFollowsItsLoginAndItsScope() {
    JsonNode then = SecondRelease.json("token-grant.json");
    String scope =
        "/client-scopes/"
            + realm
                .admin(
                    "POST", "/client-scopes", Map.of("name", "sales", "protocol", "openid-connect"))
                .createdId();
    String client =
        realm.addClient(
            "reports", Map.of("fullScopeAllowed", false, "optionalClientScopes", List.of("sales")));
    String mappings = "/scope-mappings" + realm.clientPath("redwire");
    realm.admin("POST", client + mappings, List.of(realm.role("write"))).ok();
    realm.admin("POST", scope + mappings, List.of(realm.role("sales"))).ok();
    String token = user("ann").login("reports", "sales").get("access_token").asText();
    JsonNode moved = movedToTheLoginOf(token, then);

    assertThat(realm.grantState(then)).isEqualTo("logged_out");
    assertThat(realm.grantState(moved)).isEqualTo("holds");
    realm.admin("DELETE", scope + mappings, List.of(realm.role("sales"))).ok();
    assertThat(realm.grantState(moved)).isEqualTo("identity_changed");
  }

  /** No export holds a login. So this swaps the claims that name one, and seals the text again. */
  private static JsonNode movedToTheLoginOf(String token, JsonNode then) {
    String stored = then.get("grant").asText().split("\\.")[0];
    String text = new String(Base64.getUrlDecoder().decode(stored), UTF_8);
    for (String claim : List.of("jti", "sid", "exp", "iat")) {
      String old = then.get("claims").get(claim).asText();
      String now = TestRealm.claims(token).get(claim).asText();
      text = text.replace(old.length() + ":" + old, now.length() + ":" + now);
    }
    JsonNode export = SecondRelease.json("realm.json");
    JsonNode key =
        export
            .at("/components/org.keycloak.keys.KeyProvider")
            .valueStream()
            .filter(provider -> provider.get("name").asText().equals("redwire-v1"))
            .findFirst()
            .orElseThrow();
    byte[] secret = key.at("/config/secret/0").asText().getBytes(UTF_8);
    String body = Sha256.text(text.getBytes(UTF_8));
    byte[] tag = Sha256.hmac(secret, then.get("purpose").asText(), export.get("id").asText(), body);
    return Http.JSON.valueToTree(Map.of("grant", body + "." + Sha256.text(Arrays.copyOf(tag, 18))));
  }

  @Test
  void gatewayWithTheSameSecretTakesLoginTokensUntilTheyExpire() {
    try (TestGateway gateway =
        new TestGateway(realm)
            .with("REDWIRE_SHADOW_SECRET", secret("shadow_secret"))
            .options("--http")
            .start()) {
      JsonNode standing = whoami(gateway, "standing").ok();
      JsonNode leased = whoami(gateway, "leased").ok();

      assertThat(standing.get("username").asText()).isEqualTo("ann");
      assertThat(leased.get("username").asText()).isEqualTo("dan");
      assertThat(leased.get("role").asText()).isEqualTo("write");
      assertThat(whoami(gateway, "expired").status()).isEqualTo(401);
      gateway.awaitLine("token_expired");
    }
  }

  @Test
  @Order(LAST)
  void pendingRequestCanBeApproved() {
    JsonNode request = THEN.at("/own_access/boss/approvals/0");
    TestUser asker = new TestUser(realm, request.get("user").asText(), "cyd", "");

    AccessRequestIT.decide(
            realm, AccessRequestIT.freshToken(user("boss")), asker, request, "approve")
        .ok();

    assertThat(LeaseIT.access(user("cyd").scram())).isEqualTo("write [payroll]");
  }

  @Test
  @Order(LAST)
  void leaseCanBeGivenBackAndThatEndsItsGrant() {
    ownAccess("dan", "DELETE", "/leases/" + THEN.at("/own_access/dan/leases/0/id").asText());

    assertThat(realm.grantState(accepted("leased_role"))).isEqualTo("lease_ended");
    assertThat(LeaseIT.access(realm.scram("south/dan", user("dan").password())))
        .isEqualTo("read []");
  }

  private static void assertAcceptedAsBefore(String login, JsonNode answer) {
    assertThat(outcome(answer)).isEqualTo("ok");
    assertSaysTheSame(answer.get("identity"), accepted(login).get("identity"));
  }

  private static JsonNode accepted(String login) {
    return THEN.get("accepted").get(login);
  }

  private static String secret(String name) {
    return THEN.get("secrets").get(name).asText();
  }

  private static TestUser user(String name) {
    return SecondRelease.user(realm, name);
  }

  private static JsonNode fromElsewhere(String token) {
    return realm.step(
        "auth_response",
        "{\"token\":\"" + token + "\"}",
        "method",
        "bearer",
        "peer",
        "198.51.100.7");
  }

  private static JsonNode ownAccess(String name, String method, String path) {
    return Http.call(method, realm.url() + "/redwire/me/access" + path, user(name).token(), null)
        .ok();
  }

  private static Http.Answer whoami(TestGateway gateway, String token) {
    String url = "http://127.0.0.1:" + gateway.port() + "/auth/whoami";
    return Http.call("GET", url, THEN.get("login_tokens").get(token).asText(), null);
  }
}
