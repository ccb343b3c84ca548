package io.keycloakredwire.keycloak;

import static io.keycloakredwire.keycloak.AccessPageIT.createKey;
import static io.keycloakredwire.keycloak.AccessPageIT.open;
import static io.keycloakredwire.testing.Chromium.submit;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.microsoft.playwright.APIResponse;
import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.Cookie;
import com.microsoft.playwright.options.FormData;
import com.microsoft.playwright.options.RequestOptions;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the page "Database access" must refuse. */
class AccessPageGuardsIT {
  private static Chromium chromium;
  private static TestRealm realm;
  private static String url;

  @BeforeAll
  static void start() {
    chromium = new Chromium();
    realm = TestRealm.create();
    url = realm.url() + "/redwire/access";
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

  private static List<String> keyNames(TestUser user) {
    return ApiKeyIT.call("GET", user, "/keys", null).ok().findValuesAsText("name");
  }

  private static String token(Page page) {
    return page.locator("[name=token]").first().inputValue();
  }

  /** Posts the form for a key with the window's cookies, and with other fields as given. */
  private static APIResponse post(Page page, String token, String... fields) {
    FormData form =
        FormData.create()
            .set("token", token)
            .set("action", "create-key")
            .set("name", "k")
            .set("days", "1")
            .set("role", "read");
    for (int i = 0; i < fields.length; i += 2) {
      form.set(fields[i], fields[i + 1]);
    }
    return page.request().post(url, RequestOptions.create().setForm(form));
  }

  /** Where the page sends this window to sign in. */
  private static String loginUrl(Page page) {
    return page.request()
        .get(url, RequestOptions.create().setMaxRedirects(0))
        .headers()
        .get("location");
  }

  @Test
  void namesStayText() {
    TestUser user = realm.addUser("alice", "read");
    Page page = open(chromium.window(), user);
    List<String> names =
        List.of(
            "<script>window.ran=1</script>",
            "${7*7}",
            "${redwire-title} {0} '\"><img src=x onerror=window.ran=1>",
            "ключ 🔑");
    names.forEach(name -> createKey(page, name));
    assertThat(page.locator("#rw-keys h3").allTextContents()).isEqualTo(names);
    assertThat(keyNames(user)).isEqualTo(names);

    page.evaluate("document.getElementById('rw-key-days').max = 999");
    page.fill("#rw-key-days", "91");
    page.fill("#rw-key-name", names.get(2));
    submit(page, "#rw-create-key");
    assertThat(page.textContent("#rw-error")).contains("1 to 90 days");
    assertThat(page.inputValue("#rw-key-name")).isEqualTo(names.get(2));
    assertThat(page.evaluate("window.ran")).isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void reloadAndBackShowNoSecretAndMakeNoSecondKey(boolean scripts) {
    TestUser user = realm.addUser("bob-" + scripts, "read");
    Page page =
        open(chromium.window(new Browser.NewContextOptions().setJavaScriptEnabled(scripts)), user);
    String key = createKey(page, "once");
    com.microsoft.playwright.Response again = page.reload();
    assertThat(again.status()).isEqualTo(scripts ? 200 : 409);
    assertThat(again.headers()).containsEntry("cache-control", "no-store");
    assertThat(page.content()).contains("once").doesNotContain("rwk_");
    page.goBack();
    assertThat(page.content()).doesNotContain("rwk_");
    assertThat(keyNames(user)).containsExactly("once");
    assertThat(outcome(realm.bearer(key))).isEqualTo("ok");
  }

  @Test
  void forgedPostsChangeNothing() {
    TestUser user = realm.addUser("carol", "read");
    TestUser other = realm.addUser("dave", "read");
    JsonNode othersKey = ApiKeyIT.key(other);
    Page page = open(chromium.window(), user);
    String othersToken = token(open(chromium.window(), other));

    assertThat(post(page, "").status()).isEqualTo(403);
    assertThat(post(page, othersToken).status()).isEqualTo(403);
    assertThat(post(page, "x.y", "action", "reset-password").status()).isEqualTo(403);
    assertThat(post(chromium.window(), token(page)).status()).isEqualTo(403);
    assertThat(post(page, token(page), "role", "admin").status()).isEqualTo(400);
    page.reload();
    assertThat(
            post(page, token(page), "action", "revoke-key", "id", othersKey.get("id").asText())
                .status())
        .isEqualTo(404);

    assertThat(user.credentialTypes()).doesNotContain("redwire-key", "redwire-password");
    assertThat(outcome(realm.bearer(othersKey.get("key").asText()))).isEqualTo("ok");
    page.reload();
    assertThat(post(page, token(page)).status())
        .as("the same post with its own token")
        .isEqualTo(200);
  }

  @Test
  void everyVisitNeedsASignInOfItsOwn() {
    TestUser user = realm.addUser("erin", "read");
    Page page = open(chromium.window(), user);
    page.context()
        .clearCookies(
            new com.microsoft.playwright.BrowserContext.ClearCookiesOptions()
                .setName("REDWIRE_ACCESS"));

    assertThat(page.navigate(loginUrl(page).replace("&prompt=login", "")).status()).isEqualTo(403);
    assertThat(open(page, user).textContent("#rw-user")).isEqualTo("erin");

    submit(page, "#rw-sign-out");
    List<Cookie> kept =
        page.context().cookies().stream()
            .filter(cookie -> cookie.name.equals("REDWIRE_ACCESS"))
            .toList();
    assertThat(kept).singleElement().matches(cookie -> cookie.httpOnly);
    submit(page, "#kc-logout");
    assertThat(loginUrl(page)).contains("prompt=login");
  }

  @Test
  void visitEndsFiveMinutesAfterTheSignIn() {
    // Keycloak's clock cannot be moved, so the test gives the realm a key and dates the visit back.
    TestRealm keyed = TestRealm.create();
    String secret = "s".repeat(43);
    ObjectNode component = (ObjectNode) keyed.get("/components?name=redwire-v1").get(0);
    keyed.admin("DELETE", "/components/" + component.remove("id").asText(), null).ok();
    component.withObject("/config").putArray("secret").add(secret);
    keyed.admin("POST", "/components", component).ok();
    RealmKey key = new RealmKey(keyed.get("").get("id").asText(), new Secret(secret));
    TestUser user = keyed.addUser("ivan", "read");
    Page page = open(chromium.window(), user);
    Cookie visit =
        page.context().cookies().stream()
            .filter(cookie -> cookie.name.equals("REDWIRE_ACCESS"))
            .findAny()
            .orElseThrow();
    List<String> fields =
        new ArrayList<>(key.open("REDWIRE_ACCESS-visit-2", visit.value).orElseThrow());

    for (int age : List.of(240, 310)) {
      fields.set(3, Long.toString(Instant.now().getEpochSecond() - age));
      visit.value = key.seal("REDWIRE_ACCESS-visit-2", fields);
      page.context().addCookies(List.of(visit));
      if (age < 300) {
        page.reload();
      }
      page.fill("#rw-key-name", "after " + age);
      submit(page, "#rw-create-key");
    }

    assertThat(page.textContent("#rw-error")).contains("five minutes");
    assertThat(keyNames(user)).containsExactly("after 240");
  }

  @Test
  void signInThatAnotherBrowserStartedIsRefused() {
    TestUser user = realm.addUser("frank", "read");
    Page page = chromium.window();
    loginUrl(page);
    page.navigate(loginUrl(chromium.window()));
    Chromium.signIn(page, user.name(), user.password());
    assertThat(page.textContent("#rw-error")).contains("not signed in");
    assertThat(page.navigate(url + "/callback?code=a.b.c").status()).isEqualTo(403);
  }

  @Test
  void impersonatingAdminGetsNeitherThePageNorACredentialsToken() {
    TestUser user = realm.addUser("grace", "admin");
    Page page = chromium.window();
    String impersonate =
        realm.server().url() + "/admin/realms/" + realm.name() + user.path() + "/impersonation";
    assertThat(
            page.request()
                .post(
                    impersonate,
                    RequestOptions.create()
                        .setHeader("Authorization", "Bearer " + realm.server().adminToken()))
                .ok())
        .isTrue();

    page.navigate(url);
    assertThat(page.isVisible("#password")).isTrue();
    assertThat(page.navigate(loginUrl(page).replace("&prompt=login", "")).status()).isEqualTo(403);
    assertThat(page.textContent("#rw-error")).contains("not signed in");

    assertThat(mintByCode(page).json().get("error").asText()).isEqualTo("impersonated");
    assertThat(user.credentialTypes()).doesNotContain("redwire-key", "redwire-password");
  }

  @Test
  void freshBrowserOrDeviceSignInOfTheCommandMints() {
    TestUser user = realm.addUser("heidi", "read");
    assertThat(mintByCode(open(chromium.window(), user)).status()).isEqualTo(200);

    String verifier = "v".repeat(43);
    JsonNode device =
        Http.form(
                realm.url() + "/protocol/openid-connect/auth/device",
                "client_id",
                "redwire-cli",
                "scope",
                "openid redwire-credentials",
                "code_challenge_method",
                "S256",
                "code_challenge",
                challenge(verifier))
            .ok();
    Page page = chromium.window();
    page.navigate(device.get("verification_uri_complete").asText());
    Chromium.signIn(page, user.name(), user.password());
    assertThat(page.content()).contains("Create and revoke your database password");
    submit(page, "#kc-login");
    assertThat(
            mint(realm.tokenRequest(
                    "grant_type",
                    "urn:ietf:params:oauth:grant-type:device_code",
                    "client_id",
                    "redwire-cli",
                    "device_code",
                    device.get("device_code").asText(),
                    "code_verifier",
                    verifier))
                .status())
        .isEqualTo(200);
  }

  /** Asks for a password with a token of the command's client, on the window's session. */
  private static Http.Answer mintByCode(Page page) {
    String verifier = "v".repeat(43);
    String callback = "http://127.0.0.1/callback";
    String back =
        page.request()
            .get(
                realm.url()
                    + "/protocol/openid-connect/auth?response_type=code&client_id=redwire-cli&scope=openid+redwire-credentials&redirect_uri="
                    + callback
                    + "&code_challenge_method=S256&code_challenge="
                    + challenge(verifier),
                RequestOptions.create().setMaxRedirects(0).setHeader("Cookie", cookies(page)))
            .headers()
            .get("location");
    return mint(
        realm.tokenRequest(
            "grant_type",
            "authorization_code",
            "client_id",
            "redwire-cli",
            "redirect_uri",
            callback,
            "code",
            back.replaceAll(".*[?&]code=([^&]*).*", "$1"),
            "code_verifier",
            verifier));
  }

  /** Chromium sends secure cookies to loopback over HTTP, and Playwright's own client does not. */
  private static String cookies(Page page) {
    return page.context().cookies().stream()
        .map(cookie -> cookie.name + "=" + cookie.value)
        .collect(Collectors.joining("; "));
  }

  private static Http.Answer mint(Http.Answer tokens) {
    return Http.call(
        "POST",
        realm.url() + "/redwire/me/password",
        tokens.ok().get("access_token").asText(),
        null);
  }

  private static String challenge(String verifier) {
    return Sha256.text(Sha256.digest(verifier.getBytes(UTF_8)));
  }
}
