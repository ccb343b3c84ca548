package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.AriaRole;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.io.StringReader;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** RedWire in Keycloak's admin console. */
class AdminConsoleIT {
  private static final String TABS =
      "/components?type=org.keycloak.services.ui.extend.UiTabProvider";
  private static Chromium chromium;
  private static Page page;

  @BeforeAll
  static void signIn() {
    chromium = new Chromium();
    page = chromium.window(new Browser.NewContextOptions().setViewportSize(2000, 1250));
    page.navigate(Keycloak.shared().url() + "/admin/master/console/");
    Chromium.signIn(page, Keycloak.ADMIN, Keycloak.ADMIN_PASSWORD);
    page.waitForSelector("#nav-item-realm-settings");
  }

  @AfterAll
  static void stop() {
    if (chromium != null) {
      chromium.close();
    }
  }

  private static void open(TestRealm realm, String path) {
    page.navigate("about:blank");
    page.navigate(realm.server().url() + "/admin/master/console/#/" + realm.name() + path);
  }

  private static int save(String button) {
    return page.waitForResponse(
            response -> response.request().method().equals("PUT"),
            () -> page.getByTestId(button).click())
        .status();
  }

  private static void writeAttribute(TestRealm realm, String name, String value) {
    realm.update(
        "", Map.of("attributes", ((ObjectNode) realm.get("").get("attributes")).put(name, value)));
  }

  @Test
  void tabEnablesARealmAndAChangedSettingChangesItsTokens() {
    TestRealm realm = TestRealm.withoutRedWire(Keycloak.shared());
    open(realm, "/realm-settings");
    page.getByRole(AriaRole.TAB, new Page.GetByRoleOptions().setName("RedWire")).click();
    page.locator("label[for=enabled]").last().click();
    page.getByTestId("gateway-url").fill("reds://db.example.com:5050");
    assertThat(save("save")).isEqualTo(204);
    realm.addClient(TestRealm.APP, Map.of());
    TestUser user = realm.addUser("alice", "write");
    assertThat(TestRealm.claims(user.token()).get("tenant").asText()).isEqualTo(realm.name());

    page.getByTestId("tenant-name").fill("acme");
    page.getByTestId("claim-role").fill("db_role");
    assertThat(save("save")).isEqualTo(204);

    ObjectNode claims = TestRealm.claims(user.token());
    assertThat(claims.get("tenant").asText()).isEqualTo("acme");
    assertThat(claims.get("db_role").asText()).isEqualTo("write");
    assertThat(realm.get("").get("attributes").fieldNames())
        .toIterable()
        .filteredOn(name -> name.startsWith("redwire."))
        .containsExactlyInAnyOrder(
            "redwire.enabled", "redwire.gateway.url", "redwire.tenant.name", "redwire.claim.role");
    assertThat(realm.get("/components").toString()).doesNotContain("UiTabProvider");

    // The console still holds the attributes from before, and its own tabs send them all back.
    page.getByTestId("rs-general-tab").click();
    page.getByTestId("displayName").fill("Acme");
    assertThat(save("realmSettingsGeneralTab-save")).isEqualTo(204);
    assertThat(realm.get("").get("displayName").asText()).isEqualTo("Acme");
    assertThat(realm.get("/redwire").get("enabled").asText()).isEqualTo("true");
    assertThat(realm.get("/redwire").get("tenant.name").asText()).isEqualTo("acme");

    open(realm, "/realm-settings/redwire");
    assertThat(page.getByTestId("claim-role").inputValue()).isEqualTo("db_role");
    Chromium.screenshot(page, "admin-tab");
  }

  @Test
  void tabShowsWhatWasWrittenElsewhereAndSavesItsLists() {
    TestRealm realm = TestRealm.create("audience=by-put");
    writeAttribute(realm, "redwire.key.max-days", "12");
    open(realm, "/realm-settings/redwire");
    assertThat(page.getByTestId("audience").inputValue()).isEqualTo("by-put");
    assertThat(page.getByTestId("key-max-days").inputValue()).isEqualTo("12");
    assertThat(page.locator("input#scram-account-password").isChecked()).isTrue();
    assertThat(page.innerText("form")).doesNotContain("redwire-setting");

    page.getByTestId("audience").fill("");
    page.click("#tenant-source");
    page.getByRole(AriaRole.OPTION, new Page.GetByRoleOptions().setName("none")).click();
    page.getByRole(AriaRole.BUTTON, new Page.GetByRoleOptions().setName("oauth-jwt")).click();
    page.keyboard().press("Escape");
    assertThat(save("save")).isEqualTo(204);

    JsonNode settings = realm.get("/redwire");
    assertThat(settings.get("audience").asText()).isEqualTo("redwire");
    assertThat(settings.get("tenant.source").asText()).isEqualTo("none");
    assertThat(settings.get("methods").asText()).isEqualTo("scram-sha-256,bearer");
  }

  @Test
  void invalidValueIsNamedAndNothingIsSaved() {
    TestRealm realm = TestRealm.create();
    JsonNode before = realm.get("/redwire");
    open(realm, "/realm-settings/redwire");
    page.getByTestId("audience").fill("other");
    page.getByTestId("scram-iterations").fill("12");
    assertThat(save("save")).isEqualTo(400);
    assertThat(page.getByText("from 4096 to 1000000").textContent()).contains("scram.iterations");
    assertThat(realm.get("/redwire")).isEqualTo(before);
    assertThat(
            realm
                .admin(
                    "PUT",
                    "/components/redwire-settings",
                    Map.of("config", Map.of("methods", List.of())))
                .status())
        .isEqualTo(400);
  }

  @Test
  void everySettingHasALabelAndAHelpText() throws IOException {
    Properties messages = new Properties();
    messages.load(
        new StringReader(Files.readString(Path.of("themes/messages/messages_en.properties"))));
    for (Setting setting : Setting.values()) {
      String key = "redwire-setting-" + setting.key().replace('.', '-');
      assertThat(messages).containsKeys(key, key + "-help");
    }
  }

  @Test
  void tabsCallsNeedTheRealmsAdminRoles() {
    TestRealm realm = TestRealm.create();
    String token = realm.addUser("nobody", "admin").token();
    String url = realm.server().url() + "/admin/realms/" + realm.name();
    assertThat(Http.call("GET", url + TABS, token, null).status()).isEqualTo(403);
    assertThat(Http.call("GET", url + TABS, null, null).status()).isEqualTo(401);
    assertThat(
            Http.call("PUT", url + "/components/redwire-settings", token, realm.get(TABS).get(0))
                .status())
        .isEqualTo(403);
    assertThat(
            realm
                .admin("POST", "/components", ((ObjectNode) realm.get(TABS).get(0)).without("id"))
                .status())
        .isEqualTo(400);
  }

  @ParameterizedTest
  @ValueSource(strings = {"x", "zürich"})
  void tabsCallsWorkWhateverTheRealmsName(String name) {
    Keycloak server = Keycloak.shared();
    server.admin("POST", "", Map.of("realm", name)).ok();
    TestRealm realm = new TestRealm(server, URLEncoder.encode(name, UTF_8));
    try {
      realm
          .admin(
              "PUT",
              "/components/redwire-settings",
              Map.of("config", Map.of("audience", List.of("db"))))
          .ok();
      assertThat(realm.get(TABS).at("/0/config/audience/0").asText()).isEqualTo("db");
    } finally {
      realm.admin("DELETE", "", null).ok();
    }
  }

  @Test
  void realmEnabledByItsAttributeIsCompletedOnce() {
    TestRealm realm = TestRealm.withoutRedWire(Keycloak.shared());
    writeAttribute(realm, "redwire.enabled", "true");
    assertThat(
            outcome(realm.bearer(ApiKeyIT.key(realm.addUser("alice", "read")).get("key").asText())))
        .isEqualTo("ok");
    realm.admin("DELETE", realm.clientPath("redwire-cli"), null).ok();
    realm.update("", Map.of("displayName", "Other"));
    assertThat(realm.get("/clients?clientId=redwire-cli")).isEmpty();
  }

  @Test
  void deletingAKeyOnTheCredentialsTabRevokesIt() {
    TestRealm realm = TestRealm.create("scram.account-password=false");
    TestUser user = realm.addUser("alice", "read");
    ApiKeyIT.password(user);
    JsonNode accepted = realm.bearer(ApiKeyIT.key(user).get("key").asText());
    open(realm, user.path() + "/credentials");
    var row = page.locator("tr", new Page.LocatorOptions().setHasText("Database API key: ci"));
    row.waitFor();
    assertThat(page.innerText("table")).contains("Database password");
    page.setViewportSize(1400, 560);
    Chromium.screenshot(page, "credentials-tab");
    page.setViewportSize(2000, 1250);
    row.getByLabel("Kebab toggle").click();
    page.getByTestId("deleteDropdownItem").click();
    page.waitForResponse(
        response -> response.request().method().equals("DELETE"),
        () -> page.getByTestId("confirm").click());
    assertThat(realm.grantState(accepted)).isEqualTo("key_invalid");
  }
}
