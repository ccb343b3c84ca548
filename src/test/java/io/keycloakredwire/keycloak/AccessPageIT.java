package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.Chromium.submit;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Page;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.net.URI;
import java.net.http.HttpRequest;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The page "Database access", as people use it. */
class AccessPageIT {
  private static Chromium chromium;
  private static TestRealm realm;

  @BeforeAll
  static void start() {
    chromium = new Chromium();
    realm =
        TestRealm.create(
            "gateway.url=reds://db.example.com:5050",
            "tenant.name=acme",
            "scram.account-password=false");
    realm.update("", Map.of("displayName", "Acme", "displayNameHtml", "Acme"));
  }

  @AfterEach
  void closeWindows() {
    chromium.closeWindows();
  }

  @AfterAll
  static void stop() {
    if (chromium != null) {
      chromium.close();
    }
  }

  static Page open(Page page, TestUser user) {
    page.navigate(user.realm().url() + "/redwire/access");
    Chromium.signIn(page, user.name(), user.password());
    return page;
  }

  static String createKey(Page page, String name) {
    page.fill("#rw-key-name", name);
    submit(page, "#rw-create-key");
    return page.textContent("#rw-secret");
  }

  @Test
  void keyFromThePageConnectsUntilItIsRevokedThere() {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      Page page =
          open(
              chromium.window(new Browser.NewContextOptions().setViewportSize(800, 1150)),
              realm.addUser("alice", "write"));
      assertThat(page.title()).isEqualTo("Database access");
      assertThat(page.textContent("#rw-role")).isEqualTo("write");
      assertThat(page.textContent("#rw-tenant")).isEqualTo("acme");
      String key = createKey(page, "laptop");
      page.click("[data-copy=rw-secret-url-0]");
      assertThat(page.evaluate("navigator.clipboard.readText()"))
          .isEqualTo("reds://db.example.com:5050?token=" + key);

      try (Wire connection = gateway.connect().bearer(key).accepted()) {
        assertThat(connection.who()).isEqualTo("alice acme write");
        page.reload();
        Chromium.screenshot(page, "database-access");
        submit(page, "#rw-revoke-0");
        assertThat(connection.ending()).contains("key_invalid");
      }
      assertThat(page.locator("#rw-keys").count()).isZero();
      assertThat(outcome(realm.bearer(key))).isEqualTo("key_invalid");
    }
  }

  @Test
  void passwordIsCreatedResetAndRemovedWithoutScripts() {
    TestUser user = realm.addUser("b+ob@example.test", "read");
    Page page =
        open(chromium.window(new Browser.NewContextOptions().setJavaScriptEnabled(false)), user);
    submit(page, "#rw-reset-password");
    String first = page.textContent("#rw-secret");
    assertThat(URI.create(page.textContent("#rw-secret-url-0")).getUserInfo())
        .isEqualTo(user.name() + ":" + first);
    assertThat(outcome(realm.scram(user.name(), first))).isEqualTo("ok");
    submit(page, "#rw-reset-password");
    String second = page.textContent("#rw-secret");
    assertThat(outcome(realm.scram(user.name(), first))).isEqualTo("wrong_password");
    assertThat(outcome(realm.scram(user.name(), second))).isEqualTo("ok");
    submit(page, "#rw-remove-password");
    assertThat(outcome(realm.scram(user.name(), second))).isEqualTo("no_database_password");
  }

  @ParameterizedTest
  @ValueSource(strings = {"keycloak.v2", "keycloak"})
  void worksByKeyboardAtPhoneWidthUnderTheRealmsTheme(String theme) {
    TestRealm themed = TestRealm.create();
    themed.update("", Map.of("loginTheme", theme));
    Page page =
        open(
            chromium.window(new Browser.NewContextOptions().setViewportSize(320, 640)),
            themed.addUser("carol", "admin"));
    assertThat(page.content()).contains("/login/" + theme + "/");
    for (int i = 0;
        i < 10 && !"rw-key-name".equals(page.evaluate("document.activeElement.id"));
        i++) {
      page.keyboard().press("Tab");
    }
    page.keyboard().type("w".repeat(100));
    for (String key : List.of("Tab", "7", "Tab", "ArrowDown", "Tab")) {
      page.keyboard().press(key);
    }
    Chromium.navigate(page, () -> page.keyboard().press("Enter"));

    assertThat(page.evaluate("document.activeElement.id")).isEqualTo("rw-new");
    assertThat(themed.bearer(page.textContent("#rw-secret")).at("/identity/role").asText())
        .isEqualTo("write");
    Chromium.screenshot(page, "phone-" + theme);
    assertThat(
            page.evaluate(
                "[...document.querySelectorAll('#rw-page *')].filter(e => e.getBoundingClientRect().right > innerWidth).length"))
        .isEqualTo(0);
  }

  @Test
  void saysWhyThereIsNoAccessInTheRealmsOwnWords() {
    TestRealm german = TestRealm.create();
    german.update(
        "",
        Map.of(
            "internationalizationEnabled",
            true,
            "supportedLocales",
            List.of("en", "de"),
            "defaultLocale",
            "en"));
    german.admin("POST", "/localization/de", Map.of("redwire-title", "Datenbankzugang")).ok();
    Page page = open(chromium.window(), german.addUser("dave"));
    assertThat(page.textContent("#rw-refusal")).contains("no database role");
    assertThat(page.locator("#rw-page form").count()).isZero();
    String toGerman = page.getAttribute("option[value*='kc_locale=de']", "value");
    Chromium.navigate(page, () -> page.selectOption("#login-select-toggle", toGerman));
    assertThat(page.title()).isEqualTo("Datenbankzugang");
    assertThat(page.textContent("#rw-refusal")).contains("no database role");
  }

  @Test
  void someoneInTwoTenantsPicksOne() {
    TestRealm groups =
        TestRealm.create("tenant.source=group-attribute", "gateway.url=red://[::1]:5050");
    TestUser user = groups.addUser("erin", "read");
    Page page = open(chromium.window(), user);
    assertThat(page.textContent("#rw-refusal")).contains("no tenant");
    String group =
        groups
            .admin(
                "POST",
                "/groups",
                Map.of("name", "both", "attributes", Map.of("tenant", List.of("acme", "globex"))))
            .createdId();
    groups.admin("PUT", user.path() + "/groups/" + group, null).ok();
    page.reload();
    assertThat(page.textContent("#rw-url-1")).isEqualTo("red://globex%2Ferin@[::1]:5050");
    page.selectOption("#rw-key-tenant", "globex");
    assertThat(groups.bearer(createKey(page, "k")).at("/identity/tenant").asText())
        .isEqualTo("globex");
  }

  @Test
  void accountConsoleLinksToThePage() {
    String url = realm.url() + "/account/applications";
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url))
            .header("Accept", "application/json")
            .header("Authorization", "Bearer " + realm.addUser("heidi").token());
    assertThat(Http.send(request).ok().findValuesAsText("effectiveUrl"))
        .contains(realm.url() + "/redwire/access");
  }

  @Test
  void secondFactorIsAskedFor() throws GeneralSecurityException {
    TestUser user = realm.addUser("frank", "read");
    String seed = "a-test-seed-of-20-ch";
    user.update(
        Map.of(
            "credentials",
            List.of(
                Map.of(
                    "type",
                    "otp",
                    "secretData",
                    "{\"value\":\"" + seed + "\"}",
                    "credentialData",
                    "{\"subType\":\"totp\",\"digits\":6,\"period\":30,\"algorithm\":\"HmacSHA1\"}"))));
    Page page = open(chromium.window(), user);
    Mac mac = Mac.getInstance("HmacSHA1");
    mac.init(new SecretKeySpec(seed.getBytes(UTF_8), "HmacSHA1"));
    ByteBuffer hash =
        ByteBuffer.wrap(
            mac.doFinal(
                ByteBuffer.allocate(8).putLong(Instant.now().getEpochSecond() / 30).array()));
    page.fill(
        "#otp",
        "%06d".formatted((hash.getInt(hash.get(19) & 0xF) & Integer.MAX_VALUE) % 1_000_000));
    submit(page, "#kc-login");
    submit(page, "#rw-reset-password");
    assertThat(outcome(realm.scram("frank", page.textContent("#rw-secret")))).isEqualTo("ok");
  }

  @Test
  void linkOfARenamedRealmWorksAndADisabledClientTurnsThePageOff() {
    TestRealm before = TestRealm.create("tenant.name=acme");
    TestUser user = before.addUser("grace", "read");
    before.update("", Map.of("realm", before.name() + "-zürich"));
    TestRealm after = new TestRealm(before.server(), before.name() + "-z%C3%BCrich");
    Page page =
        open(chromium.window(), new TestUser(after, user.id(), user.name(), user.password()));
    assertThat(page.textContent("#rw-user")).isEqualTo("grace");
    after.update(after.clientPath("redwire-access"), Map.of("enabled", false));
    assertThat(page.reload().status()).isEqualTo(404);
    assertThat(page.textContent("#rw-error")).contains("turned off");
  }
}
