package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.StockKeycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Keycloak as the manual has it run: without its cache of logins, and behind a proxy. */
@Tag("slow")
class AdvisedServerIT {
  private static final String PREFIX = "X-Forwarded-Prefix";

  @Test
  void keycloakItselfMissesNoSignOut() {
    TestRealm realm = TestRealm.create(StockKeycloak.shared());
    assertThat(SignOutRace.againstAnotherClient(realm.addUser("raced", "read"), realm, 70))
        .isZero();
  }

  @Test
  void consoleAndPagesWorkBelowAProxysPrefix() {
    TestRealm realm = TestRealm.create(StockKeycloak.shared());
    TestUser admin = Live.admin(realm, "realm-admin");
    realm.update(
        realm.clientPath("security-admin-console"), Map.of("directAccessGrantsEnabled", true));
    String token = admin.login("security-admin-console", "openid").get("access_token").asText();
    URI cards =
        URI.create(
            realm.server().url()
                + "/admin/realms/"
                + realm.name()
                + "/components?parentId="
                + realm.get("").get("id").asText()
                + "&type=org.keycloak.storage.UserStorageProvider");

    JsonNode listed =
        Http.send(
                HttpRequest.newBuilder(cards)
                    .header(PREFIX, "/sso")
                    .header("Authorization", "Bearer " + token))
            .ok();
    assertThat(listed.findValuesAsText("name")).containsExactly("RedWire");
    for (String page : List.of("/redwire/admin/sign-in?realm=" + realm.name(), "/redwire/access")) {
      FormBrowser browser =
          new FormBrowser().with(PREFIX, "/sso").open(realm.url() + page).signIn(admin);
      assertThat(browser.status()).as(page).isEqualTo(200);
      assertThat(browser.body()).contains(admin.name());
    }
  }
}
