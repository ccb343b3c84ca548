package io.keycloakredwire.keycloak;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.ColorScheme;
import com.microsoft.playwright.options.FormData;
import com.microsoft.playwright.options.RequestOptions;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.StockKeycloak;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * The admin's page, and one's own connections, in a browser and on a Keycloak with no feature flag.
 */
@Tag("slow")
class AdminPageIT {
  private static final List<String> MARKUP =
      List.of(
          "<img src=x onerror=window.ran=1>",
          "${7*7} ${redwire-title} {0} '\"><script>window.ran=1</script>");

  private static Chromium chromium;
  private static TestRealm realm;
  private static TestGateway gateway;
  private static String url;
  private static Page admin;

  @BeforeAll
  static void start() {
    chromium = new Chromium();
    realm = TestRealm.create(StockKeycloak.shared(), "tenant.name=acme");
    realm.update("", Map.of("displayNameHtml", "Acme", "adminEventsEnabled", true));
    gateway = new TestGateway(realm).start();
    url = realm.url() + "/redwire/admin";
    admin = chromium.window();
    admin.navigate(url);
    pictures(admin, "sign-in");
    Chromium.submit(admin, "#rw-sign-in-master");
    Chromium.signIn(admin, Keycloak.ADMIN, Keycloak.ADMIN_PASSWORD);
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable each : Arrays.asList(chromium, gateway)) {
      if (each != null) {
        each.close();
      }
    }
  }

  /** Wide and narrow. Neither may scroll sideways. */
  private static void pictures(Page page, String name) {
    for (int width : List.of(360, 1280)) {
      page.setViewportSize(width, 720);
      Chromium.screenshot(page, "admin-" + name + "-" + width);
      assertThat((int) page.evaluate("document.documentElement.scrollWidth"))
          .as(name)
          .isLessThanOrEqualTo(width);
    }
  }

  private static void tabTo(Page page, String selector) {
    for (int i = 0; i < 40; i++) {
      page.keyboard().press("Tab");
      if ((boolean) page.evaluate("s => document.activeElement.matches(s)", selector)) {
        return;
      }
    }
    throw new AssertionError("The key Tab does not reach " + selector);
  }

  private static void enter(Page page) {
    Chromium.navigate(page, () -> page.keyboard().press("Enter"));
  }

  private static String key(TestUser user, String name) {
    return user.newKey(Map.of("name", name)).get("key").asText();
  }

  @Test
  void adminFindsAndEndsOneConnectionByKeyboard() {
    TestUser alice = realm.addUser("alice", "write");
    TestUser bob = realm.addUser("bob@example.test", "read");
    try (Wire kept = Live.connect(gateway, alice.token(), "redwire shell");
        Wire ended = Live.connect(gateway, key(alice, "nightly export"), "reddb-py/1.27");
        Wire other = gateway.connect().scram(bob).accepted()) {
      String id = Live.listed(realm, alice, 2).get(1).get("id").asText();
      Live.listed(realm, bob, 1);
      admin.navigate(url);
      assertThat(admin.title()).startsWith("Connections");
      pictures(admin, "connections");
      tabTo(admin, "#rw-search");
      admin.keyboard().type("Nightly");
      enter(admin);
      assertThat(admin.locator("#rw-connections tbody tr").count()).isOne();
      tabTo(admin, "#rw-connections button");
      enter(admin);

      assertThat(ended.ending()).contains("ended_by_admin");
      assertThat(List.of(kept, other)).allMatch(Wire::answersPing);
      assertThat(admin.evaluate("document.activeElement.id")).isEqualTo("rw-success");
      assertThat(admin.inputValue("#rw-search")).isEqualTo("Nightly");
      pictures(admin, "ended");
      assertThat(realm.get("/admin-events?resourcePath=redwire/connections/" + id)).hasSize(1);

      tabTo(admin, "#rw-tab-gateways");
      enter(admin);
      assertThat(admin.textContent("#rw-gateways tbody")).contains(":" + gateway.port(), "Ready");
      pictures(admin, "gateways");
    }
  }

  @Test
  void adminGivesAndRevokesALeaseAndTheReviewShowsWhatIsNotStanding() {
    realm.describeRole("vault", "networks", "10.0.0.0/8", "acr", "2");
    TestUser fay = realm.addUser("fay", "read", "vault");
    admin.navigate(url + "?tab=leases");
    admin.fill("#rw-lease-username", "fay");
    admin.selectOption("#rw-lease-role", "write");
    admin.fill("#rw-lease-time", "soon");
    admin.fill("#rw-lease-reason", MARKUP.get(1));
    enter(admin);
    assertThat(admin.textContent("#rw-error")).contains("30m");
    admin.fill("#rw-lease-time", "2h");
    enter(admin);
    assertThat(admin.textContent("#rw-leases")).contains("fay", "write", MARKUP.get(1));
    pictures(admin, "leases");
    try (Wire wire = gateway.connect().scram(fay).accepted()) {
      assertThat(wire.json().get("role").asText()).isEqualTo("write");
      admin.navigate(url + "?tab=review&user=" + fay.id());
      assertThat(admin.textContent("#rw-access"))
          .contains("write by lease until", "vault on a condition");
      pictures(admin, "user-with-lease");
      admin.navigate(url + "?tab=leases");
      tabTo(admin, "#rw-leases button");
      enter(admin);
      assertThat(wire.ending()).contains("lease_ended");
    }
  }

  @Test
  void reviewLeadsToTheReasonAndExports() throws IOException {
    realm.listTables("read", Map.of("select", "notes"));
    realm.listTables("payroll", Map.of("select", "salaries, bonus_*", "update", "salaries"));
    TestUser carol = realm.addUser("carol", "write", "payroll");
    realm.addUser("dave", "read").update(Map.of("enabled", false));
    realm.scram("carol", "a guess");
    try (Wire wire = Live.connect(gateway, key(carol, "laptop"), "reddb-js/1.27")) {
      Live.listed(realm, carol, 1);
      admin.navigate(url + "?tab=review");
      assertThat(admin.textContent("#rw-review tr:has-text('carol')"))
          .contains(
              "write",
              "acme",
              "payroll",
              "bonus_*",
              "select, update",
              "laptop",
              "1 open now",
              "UTC");
      pictures(admin, "review");
      tabTo(admin, "#rw-export");
      Path csv = admin.waitForDownload(() -> admin.keyboard().press("Enter")).path();
      assertThat(Files.readString(csv)).contains("\"carol\"", "The user is disabled.");
      Chromium.submit(admin, "#rw-review tr:has-text('dave') small a");
      assertThat(admin.innerText("#rw-verdict")).contains("The user is disabled. Enable them");
      pictures(admin, "why");
      admin.navigate(url + "?tab=review&user=" + carol.id());
      pictures(admin, "user");
      Chromium.submit(admin, "#rw-connections button");
      assertThat(wire.ending()).contains("ended_by_admin");
      assertThat(admin.textContent("#rw-user")).isEqualTo("carol");
    }
  }

  @Test
  void namesLabelsAndClientNamesStayTextOnEveryPage() {
    String name = "<img src=x onerror=window.ran=1>${7*7}";
    Map<String, Object> odd = Map.of("username", name, "enabled", true);
    realm.admin("POST", "/partialImport", Map.of("users", List.of(odd))).ok();
    String id = realm.get("/users?search=*onerror*").get(0).get("id").asText();
    TestUser user = new TestUser(realm, id, name, "");
    user.grant("read");
    user.grant(MARKUP.get(0));
    try (Wire wire = Live.connect(gateway, key(user, MARKUP.get(0)), MARKUP.get(1))) {
      Live.listed(realm, user, 1);
      String search = "&search=" + URLEncoder.encode("onerror", UTF_8);
      for (String place : List.of("?tab=connections" + search, "?tab=review&user=" + id)) {
        admin.navigate(url + place);
        assertThat(admin.textContent("#rw-connections")).contains(name).contains(MARKUP);
        assertThat(admin.locator("#rw-page img, #rw-page script").count()).isZero();
      }
      admin.navigate(url + "?tab=review&search=*onerror*");
      assertThat(admin.textContent("#rw-review")).contains(name, "API key: " + MARKUP.get(0));
      pictures(admin, "markup");
      admin.fill("#rw-search", MARKUP.get(1));
      Chromium.submit(admin, "#rw-find");
      assertThat(admin.inputValue("#rw-search")).isEqualTo(MARKUP.get(1));
      assertThat(admin.locator("#rw-page img, #rw-page script").count()).isZero();
      assertThat(wire.answersPing()).isTrue();
    }
  }

  @Test
  void personEndsTheirOwnConnectionAndNobodyElses() {
    TestUser erin = realm.addUser("erin", "read");
    TestUser frank = realm.addUser("frank", "read");
    try (Wire kept = Live.connect(gateway, key(erin, MARKUP.get(0)), MARKUP.get(1));
        Wire ended = Live.connect(gateway, erin.token(), "redwire shell");
        Wire foreign = gateway.connect().scram(frank).accepted()) {
      Live.listed(realm, erin, 2);
      String foreignId = Live.listed(realm, frank, 1).get(0).get("id").asText();
      Page page = AccessPageIT.open(chromium.window(), erin);
      assertThat(page.locator("#rw-connections h3").allTextContents())
          .containsExactly("redwire shell", MARKUP.get(1));
      assertThat(page.textContent("#rw-connections")).contains(MARKUP.get(0));
      pictures(page, "own");
      tabTo(page, "#rw-end-0");
      enter(page);
      assertThat(ended.ending()).contains("ended_by_user");

      page.locator("#rw-connections [name=id]")
          .evaluate("(field, id) => field.value = id", foreignId);
      Chromium.submit(page, "#rw-end-0");
      assertThat(page.textContent("#rw-error")).contains("no longer open");
      Live.listed(realm, frank, 1);
      assertThat(List.of(kept, foreign)).allMatch(Wire::answersPing);
    }
  }

  @Test
  void viewerHasNoButtonAndNoFormEndsAConnectionWithoutItsTokenOrThePermission() {
    TestUser user = realm.addUser("grace", "read");
    TestUser viewer = Live.admin(realm, "view-users");
    try (Wire wire = gateway.connect().scram(user).accepted()) {
      String id = Live.listed(realm, user, 1).get(0).get("id").asText();
      FormData form = FormData.create().set("action", "end-connection").set("id", id);
      RequestOptions post = RequestOptions.create().setForm(form.set("token", "guess"));
      assertThat(admin.request().post(url, post).status()).isEqualTo(403);

      Page page = chromium.window(new Browser.NewContextOptions().setJavaScriptEnabled(false));
      page.navigate(url);
      Chromium.submit(page, "#rw-sign-in-realm");
      Chromium.signIn(page, viewer.name(), viewer.password());
      assertThat(page.textContent("#rw-connections")).contains("grace");
      assertThat(page.locator("#rw-connections button").count()).isZero();

      // A form that was loaded while they still could.
      String client = realm.clientPath("realm-management");
      Object role = List.of(realm.get(client + "/roles/manage-users"));
      realm.admin("POST", viewer.path() + "/role-mappings" + client, role).ok();
      page.reload();
      realm.admin("DELETE", viewer.path() + "/role-mappings" + client, role).ok();
      Chromium.submit(page, "[data-id='" + id + "'] button");
      assertThat(page.textContent("#rw-error")).contains("may not");
      Live.listed(realm, user, 1);
      assertThat(wire.answersPing()).isTrue();

      Chromium.submit(page, "#rw-sign-out");
      Chromium.submit(page, "#kc-logout");
      page.navigate(url);
      assertThat(page.isVisible("#rw-sign-in-realm")).isTrue();
    }
  }

  @Test
  void signInCountsOnlyThroughTheAdminPathAndInTheBrowserThatBeganIt() {
    String back = location(admin, location(admin, url + "/sign-in?realm=master"));
    assertThat(back).contains("/admin/master/console/");
    String direct = url + "/return?" + URI.create(back).getRawQuery();
    assertThat(admin.request().get(direct).status()).isEqualTo(403);

    String ticket = location(admin, back);
    assertThat(ticket).startsWith(url + "/callback?ticket=").doesNotContain("code=");
    assertThat(admin.request().get(back).status()).as("the code is used up").isEqualTo(403);
    Page stranger = chromium.window();
    location(stranger, url + "/sign-in?realm=master");
    assertThat(stranger.request().get(ticket).status()).isEqualTo(403);
    assertThat(location(admin, ticket)).isEqualTo(url);
  }

  private static String location(Page page, String address) {
    return page.request()
        .get(address, RequestOptions.create().setMaxRedirects(0))
        .headers()
        .get("location");
  }

  @Test
  void followsTheRealmsTheme() {
    realm.update("", Map.of("loginTheme", "keycloak"));
    try {
      admin.navigate(url + "?tab=review");
      assertThat(admin.content()).contains("/login/keycloak/");
      pictures(admin, "classic");
    } finally {
      realm.update("", Map.of("loginTheme", "keycloak.v2"));
    }
    admin.emulateMedia(new Page.EmulateMediaOptions().setColorScheme(ColorScheme.DARK));
    admin.reload();
    pictures(admin, "dark");
    admin.emulateMedia(new Page.EmulateMediaOptions().setColorScheme(ColorScheme.LIGHT));
  }
}
