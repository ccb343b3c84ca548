package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.AriaRole;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.StockKeycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The settings' card under User federation, on a Keycloak with no feature flag. */
@Tag("slow")
class StockConsoleIT {
  private static final String TYPE = "org.keycloak.storage.UserStorageProvider";

  private static Keycloak server;
  private static Chromium chromium;
  private static Page page;

  @BeforeAll
  static void signIn() {
    server = StockKeycloak.shared();
    chromium = new Chromium();
    page = chromium.window(new Browser.NewContextOptions().setViewportSize(1280, 900));
    page.navigate(server.url() + "/admin/master/console/");
    Chromium.signIn(page, Keycloak.ADMIN, Keycloak.ADMIN_PASSWORD);
    page.waitForSelector("#nav-item-user-federation");
  }

  @AfterAll
  static void stop() {
    if (chromium != null) {
      chromium.close();
    }
  }

  private static void open(TestRealm realm) {
    page.navigate("about:blank");
    page.navigate(server.url() + "/admin/master/console/#/" + realm.name() + "/user-federation");
  }

  private static int sent(String method, Runnable action) {
    return page.waitForResponse(
            response ->
                response.request().method().equals(method)
                    && response.url().contains("/components"),
            action)
        .status();
  }

  /** Fills in a field and saves, by keyboard. */
  private static int type(String field, String value, String method) {
    page.getByTestId(field).fill(value);
    return sent(method, () -> page.getByTestId("custom-save").press("Enter"));
  }

  private static void toggle(String field) {
    page.locator("form input#" + field).press("Space");
  }

  private static void openCard() {
    page.getByRole(AriaRole.LINK, new Page.GetByRoleOptions().setName("RedWire").setExact(true))
        .press("Enter");
  }

  private static List<String> attributes(TestRealm realm) {
    return realm
        .get("")
        .get("attributes")
        .propertyStream()
        .map(Map.Entry::getKey)
        .filter(name -> name.startsWith("redwire."))
        .toList();
  }

  @Test
  void adminEnablesARealmChangesItsSettingsAndIsToldWhichIsWrong() {
    TestRealm realm = TestRealm.withoutRedWire(server);
    open(realm);
    page.getByTestId("RedWire-card").waitFor();
    Chromium.screenshot(page, "stock-start");
    page.getByTestId("RedWire-card").click();
    page.getByTestId("name").fill("RedWire");
    assertThat(type("key-max-days", "0", "POST")).isEqualTo(400);
    assertThat(page.getByText("from 1 to 3650.").textContent()).contains("'key.max-days' must be");
    assertThat(attributes(realm)).isEmpty();
    Chromium.screenshot(page, "stock-add");

    assertThat(type("key-max-days", "30", "POST")).isEqualTo(201);
    assertThat(attributes(realm))
        .containsExactlyInAnyOrder("redwire.enabled", "redwire.key.max-days");
    assertThat(realm.get("/components?type=" + TYPE)).isEmpty();
    realm.addClient(TestRealm.APP, Map.of());
    TestUser alice = realm.addUser("alice", "write");
    assertThat(TestRealm.outcome(realm.bearer(alice.token()))).isEqualTo("ok");

    openCard();
    assertThat(page.getByTestId("key-max-days").inputValue()).isEqualTo("30");
    assertThat(page.innerText("form")).doesNotContain("redwire-setting", "redwire-card");
    assertThat(page.locator("form a[target=_blank]").getAttribute("href"))
        .isEqualTo(realm.url() + "/redwire/admin");
    toggle("method-scram-sha-256");
    toggle("method-oauth-jwt");
    assertThat(type("tenant-name", "acme", "PUT")).isEqualTo(204);
    assertThat(TestRealm.claims(alice.token()).get("tenant").asText()).isEqualTo("acme");
    assertThat(realm.get("/redwire").get("methods").asText()).isEqualTo("bearer");

    JsonNode before = realm.get("/redwire");
    assertThat(type("scram-iterations", "12", "PUT")).isEqualTo(400);
    assertThat(page.getByText("from 4096 to 1000000.").textContent())
        .contains("'scram.iterations' must be");
    assertThat(realm.get("/redwire")).isEqualTo(before);

    toggle("enabled");
    assertThat(type("scram-iterations", "", "PUT")).isEqualTo(204);
    assertThat(realm.get("/redwire").get("enabled").asText()).isEqualTo("false");

    Locator inHeader = page.locator("input#RedWire-switch");
    assertThat(sent("PUT", () -> inHeader.press("Space"))).isEqualTo(204);
    assertThat(TestRealm.outcome(realm.bearer(alice.token()))).isEqualTo("ok");
    inHeader.press("Space");
    assertThat(sent("PUT", () -> page.getByTestId("confirm").press("Enter"))).isEqualTo(204);
    assertThat(realm.get("/redwire").get("enabled").asText()).isEqualTo("false");
  }

  @Test
  void cardOfARealmThatWasSetUpElsewhereStandsBesideItsProvidersAndDeletingItTurnsRedWireOff() {
    TestRealm realm = TestRealm.create(server, "gateway.url=reds://db.example.com:5050");
    Map<String, Object> off = Map.of("enabled", List.of("false"));
    realm
        .admin(
            "POST",
            "/components",
            Map.of(
                "name", "Tickets", "providerId", "kerberos", "providerType", TYPE, "config", off))
        .ok();
    open(realm);
    page.getByText("Tickets").waitFor();
    Chromium.screenshot(page, "stock-cards");
    openCard();
    assertThat(page.getByTestId("gateway-url").inputValue())
        .isEqualTo("reds://db.example.com:5050");
    Chromium.screenshot(page, "settings-card");
    page.setViewportSize(460, 900);
    page.reload();
    page.getByTestId("gateway-url").waitFor();
    Chromium.screenshot(page, "settings-card-narrow");
    page.setViewportSize(1280, 900);

    page.getByTestId("action-dropdown").click();
    page.getByTestId("delete-cmd").click();
    assertThat(sent("DELETE", () -> page.getByTestId("confirm").click())).isEqualTo(204);
    assertThat(attributes(realm)).isEmpty();
    assertThat(realm.get("/clients?clientId=redwire")).hasSize(1);
  }
}
