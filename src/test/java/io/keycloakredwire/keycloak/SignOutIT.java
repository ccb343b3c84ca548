package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * A read that races a sign-out can put the login back into Keycloak's cache. The sign-out must hold
 * all the same.
 */
class SignOutIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    AccessRequestIT.offer(realm);
  }

  @Test
  void noReadOfOursRevivesALogin() {
    TestUser user = realm.addUser("watched", "read");
    for (int round = 0; round < 140; round++) {
      SignOutRace.Way way = SignOutRace.Way.values()[round % SignOutRace.Way.values().length];
      JsonNode tokens = user.login(TestRealm.APP, way.scope);
      String token = tokens.get("access_token").asText();
      Object grants =
          Map.of("grants", List.of(realm.bearer(token).get("grant")), "open", 1, "watch", true);
      List<Runnable> reads =
          List.of(
              () ->
                  Http.call(
                          "POST",
                          realm.url() + "/redwire/grants/check",
                          realm.engineToken(),
                          grants)
                      .ok(),
              () -> realm.bearer(token),
              () -> Http.call("GET", realm.url() + "/redwire/me", token, null),
              () -> Http.call("GET", realm.url() + "/redwire/me/access", token, null));

      SignOutRace.run(reads.get(round % reads.size()), () -> way.signOut(user, tokens));

      assertThat(SignOutRace.keycloakTakes(realm, token)).as("%s", way).isFalse();
    }
  }

  @Test
  void loginThatAnotherClientRevivedOpensNoConnection() {
    SignOutRace.againstAnotherClient(realm.addUser("raced", "read"), realm, 70);
  }

  @Test
  void noPageRevivesALogin() {
    TestUser admin = Live.admin(realm, "view-users");
    for (int round = 0; round < 10; round++) {
      String page = realm.url() + (round % 2 == 0 ? "/redwire/access" : "/redwire/admin");
      FormBrowser browser =
          new FormBrowser()
              .open(round % 2 == 0 ? page : page + "/sign-in?realm=" + realm.name())
              .signIn(admin);
      assertThat(browser.body()).contains(admin.name());
      JsonNode tokens = browser.authorize(admin, "&scope=openid").get().ok();
      HttpRequest.Builder visit =
          HttpRequest.newBuilder(URI.create(page)).header("Cookie", browser.cookies());

      SignOutRace.run(
          () -> Http.send(visit.copy()),
          () -> SignOutRace.Way.SESSION_ENDED_BY_ADMIN.signOut(admin, tokens));

      assertThat(SignOutRace.keycloakTakes(realm, tokens.get("access_token").asText()))
          .as(page)
          .isFalse();
    }
  }

  @Test
  void revivedLoginOpensNoPageKeyApprovalOrAdminRoute() {
    TestUser boss = Live.admin(realm, "view-users");
    Stream.of("read", "leads").forEach(boss::grant);
    TestUser asker = realm.addUser("asker");
    AccessRuleIT.join(
        asker, "/groups/" + realm.get("/groups?search=engineers").at("/0/id").asText());
    JsonNode request = AccessRequestIT.ask(asker, "write", 60).ok();
    realm.update(realm.clientPath("redwire-cli"), Map.of("fullScopeAllowed", true));
    realm
        .admin(
            "PUT",
            realm.clientPath("redwire-cli") + "/default-client-scopes/" + scopeId("roles"),
            null)
        .ok();
    String users =
        realm.server().url()
            + "/admin/realms/"
            + realm.name()
            + "/redwire"
            + asker.path()
            + "/keys";

    boolean revived = false;
    for (int round = 0; round < 40 && !revived; round++) {
      FormBrowser browser = new FormBrowser().open(realm.url() + "/redwire/access").signIn(boss);
      String form = browser.field("token");
      browser.open(realm.url() + "/redwire/admin/sign-in?realm=" + realm.name());
      JsonNode tokens = browser.authorize(boss, "&scope=openid+redwire-credentials").get().ok();
      Supplier<Http.Answer> heldBack = browser.authorize(boss, "&scope=openid+offline_access");
      String token = tokens.get("access_token").asText();
      assertThat(List.of(realm.url() + "/redwire/me/keys", users))
          .map(url -> Http.call("GET", url, token, null).status())
          .containsOnly(200);

      SignOutRace.run(
          () -> SignOutRace.keycloakTakes(realm, token),
          () -> SignOutRace.Way.SESSION_ENDED_BY_ADMIN.signOut(boss, tokens));

      revived = SignOutRace.keycloakTakes(realm, token);
      assertThat(
              Http.call("POST", realm.url() + "/redwire/me/keys", token, Map.of("name", "k"))
                  .status())
          .isEqualTo(401);
      assertThat(AccessRequestIT.decide(realm, token, asker, request, "approve").status())
          .isEqualTo(401);
      assertThat(Http.call("GET", users, token, null).status()).isEqualTo(401);
      assertThat(heldBack.get().status()).as("an offline login made from it").isEqualTo(400);
      assertThat(browser.open(realm.url() + "/redwire/admin").body()).doesNotContain(boss.name());
      assertThat(
              browser
                  .post(realm.url() + "/redwire/access", "token", form, "action", "reset-password")
                  .status())
          .isEqualTo(403);
      // Keycloak may still know the browser, and then gives a code without asking for a password.
      assertThat(browser.open(realm.url() + "/redwire/admin/sign-in?realm=" + realm.name()).body())
          .doesNotContain(boss.name());
    }
    assertThat(boss.credentialTypes()).containsOnly("password", "redwire-scram");
  }

  @Test
  void signOutThatWaitsForAnotherClientEndsConnectionsAtOnce() {
    TestRealm own = TestRealm.create();
    TestUser user = own.addUser("halfway", "read");
    // Keycloak sends the browser to this client, from which it never returns.
    own.addClient(
        "saml",
        Map.of(
            "protocol",
            "saml",
            "frontchannelLogout",
            true,
            "defaultClientScopes",
            List.of(),
            "optionalClientScopes",
            List.of(),
            "redirectUris",
            List.of("http://127.0.0.1/*"),
            "attributes",
            Map.of(
                "saml_idp_initiated_sso_url_name",
                "saml",
                "saml_assertion_consumer_url_post",
                "http://127.0.0.1/in",
                "saml_single_logout_service_url_post",
                "http://127.0.0.1/out")));
    FormBrowser browser = new FormBrowser();
    JsonNode tokens = browser.authorize(user, "&scope=openid").get().ok();
    browser.open(own.url() + "/protocol/saml/clients/saml");
    JsonNode open = own.bearer(tokens.get("access_token").asText());
    await().during(Duration.ofSeconds(2)).until(() -> own.grantState(open).equals("holds"));

    browser.open(
        own.url()
            + "/protocol/openid-connect/logout?id_token_hint="
            + tokens.get("id_token").asText());

    assertThat(browser.body()).contains("http://127.0.0.1/out");
    assertThat(own.grantState(open)).isEqualTo("logged_out");
  }

  @Test
  void lightweightTokenOfALimitedClientKeepsItsAdminRoles() {
    TestUser admin = Live.admin(realm, "view-realm");
    String management = realm.clientPath("realm-management");
    String scope =
        realm
            .admin(
                "POST", "/client-scopes", Map.of("name", "viewing", "protocol", "openid-connect"))
            .createdId();
    realm
        .admin(
            "POST",
            "/client-scopes/" + scope + "/scope-mappings" + management,
            List.of(realm.get(management + "/roles/view-realm")))
        .ok();
    realm.addClient(
        "light",
        Map.of(
            "fullScopeAllowed",
            false,
            "defaultClientScopes",
            List.of("roles", "viewing"),
            "attributes",
            Map.of("client.use.lightweight.access.token.enabled", "true")));
    String token = admin.login("light", "openid").get("access_token").asText();
    Http.call(
            "GET", realm.server().url() + "/admin/realms/" + realm.name() + "/redwire", token, null)
        .ok();
  }

  @Test
  void signOutOfEveryoneEndsEachLogin() {
    TestRealm own = TestRealm.create();
    JsonNode open = own.bearer(own.addUser("one", "read").token());
    assertThat(own.grantState(open)).isEqualTo("holds");
    own.admin("POST", "/logout-all", null).ok();
    own.renewEngineToken();
    assertThat(own.grantState(open)).isNotEqualTo("holds");
  }

  private static String scopeId(String name) {
    return realm
        .get("/client-scopes")
        .valueStream()
        .filter(scope -> scope.get("name").asText().equals(name))
        .findAny()
        .orElseThrow()
        .get("id")
        .asText();
  }
}
