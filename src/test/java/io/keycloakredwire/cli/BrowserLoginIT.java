package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Page;
import io.keycloakredwire.client.TestKeys;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceLock;

@ResourceLock("port 5443")
class BrowserLoginIT {
  private static TestRealm realm;
  private static TestUser alice;

  private final Terminal terminal = new Terminal().with("REDWIRE_REALM_URL", realm.url() + "/");
  private final Visitor visitor = new Visitor();

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create("tenant.name=acme");
    realm.update("", Map.of("oauth2DevicePollingInterval", 1));
    alice = realm.addUser("alice", "write");
  }

  @AfterEach
  void closeBrowser() {
    visitor.close();
  }

  private String signIn(Child login, TestUser user) {
    return visitor.open(terminal.openedUrl(login)).signIn(user).result();
  }

  @Test
  void strayRequestsDoNotEndTheWaitAndTheLoginThenWorks() throws IOException {
    int port = Child.freePort();
    Child login = terminal.redwire("login", "--port", port);
    assertThat(terminal.openedUrl(login)).contains("code_challenge_method=S256", "nonce=");
    for (String stray :
        List.of(
            "/favicon.ico",
            "/callback",
            "/callback?state=x&error=access_denied",
            "/callback?state=x&code=y")) {
      assertThat(Http.get("http://127.0.0.1:" + port + stray).status()).isEqualTo(404);
    }
    try (Socket silent = new Socket(InetAddress.getLoopbackAddress(), port)) {
      silent.getOutputStream().write('G');
      assertThat(signIn(login, alice)).contains("You are signed in");
      assertThat(login.succeed()).contains("as alice (role write, tenant acme)");
    }
    String token = terminal.token();
    assertThat(TestRealm.outcome(realm.bearer(token))).isEqualTo("ok");
    assertThat(login.output()).doesNotContain(token);
    assertFree(port);
  }

  @Test
  void returnsOverIpv6() {
    Prerequisite.require(
        Unchecked.get(() -> NetworkInterface.getByInetAddress(InetAddress.getByName("::1")))
            != null,
        "enable IPv6 on loopback");
    Child login = terminal.redwire("login", "--ipv6");
    assertThat(signIn(login, alice)).contains("You are signed in");
    assertThat(visitor.page().url()).startsWith("http://[::1]:");
    login.succeed();
  }

  @Test
  void returnsOverHttpsWithALocalCertificate() {
    Child login = terminal.redwire("login", "--https");
    assertThat(signIn(login, alice)).contains("You are signed in");
    assertThat(visitor.page().url()).startsWith("https://127.0.0.1:5443/");
    login.succeed();
  }

  @Test
  void returnsOverHttpsWithAGivenCertificate() throws IOException {
    TestKeys keys = TestKeys.rsa("given");
    Child login =
        terminal.redwire("login", "--https-cert", keys.certificate(), "--https-key", keys.key());
    terminal.openedUrl(login);
    assertThat(new WebClient(keys.certificate(), false).get("https://127.0.0.1:5443/").status())
        .isEqualTo(404);
    assertThat(signIn(login, alice)).contains("You are signed in");
    login.succeed();
  }

  @Test
  void deniedConsentEndsOnAnErrorPageAndStoresNothing() throws IOException {
    realm.addClient(
        "asks",
        Map.of("consentRequired", true, "redirectUris", List.of("http://127.0.0.1/callback")));
    int port = Child.freePort();
    Child login = terminal.redwire("login", "--client-id", "asks", "--port", port);
    assertThat(visitor.open(terminal.openedUrl(login)).signIn(alice).consent(false).result())
        .contains("Signing in failed", "access_denied");
    assertThat(Terminal.failure(login)).contains("The realm refused the login: access_denied");
    assertThat(terminal.loginFile()).doesNotExist();
    assertFree(port);
  }

  @Test
  void timeOutAndCtrlCEndWithAMessage() throws IOException {
    int port = Child.freePort();
    assertThat(terminal.failure("login", "--port", port, "--timeout", 1))
        .contains("The login timed out");
    Child login = terminal.redwire("login", "--port", port);
    terminal.openedUrl(login);
    assertThat(Terminal.failure(terminal.redwire("login", "--port", port)))
        .contains("Cannot listen on port " + port);
    terminal.program("sh", "-c", "kill -INT " + login.process().pid()).succeed();
    assertThat(login.exitCode()).isEqualTo(130);
    assertThat(login.err()).contains("The login was cancelled.").doesNotContain("Exception");
    assertFree(port);
  }

  @Test
  void withoutABrowserItUsesTheDeviceFlow() {
    Child login = terminal.with("BROWSER", "").redwire("login");
    visitor.open(deviceLink(login)).signIn(alice).consent(true);
    assertThat(login.succeed()).contains("as alice (role write, tenant acme)");
    assertThat(login.err()).contains("█▀").containsPattern("The code is [A-Z]{4}-[A-Z]{4}");
    assertThat(TestRealm.outcome(realm.bearer(terminal.token()))).isEqualTo("ok");
  }

  @Test
  void deniedDeviceLoginEnds() {
    Child login = terminal.redwire("login", "--device");
    visitor.open(deviceLink(login)).signIn(alice).consent(false);
    assertThat(Terminal.failure(login)).contains("access_denied");
  }

  static String deviceLink(Child login) {
    login.until(() -> login.err().contains("Waiting for you"));
    return login.err().replaceFirst("(?s).*or open (\\S+).*", "$1");
  }

  @Test
  void offlineLoginOutlivesTheBrowserSession() {
    TestUser bob = realm.addUser("bob", "read");
    Child login = terminal.redwire("login", "--offline");
    signIn(login, bob);
    login.succeed();
    realm
        .get(bob.path() + "/sessions")
        .forEach(s -> realm.admin("DELETE", "/sessions/" + s.get("id").asText(), null).ok());
    terminal.age();
    String token = terminal.token();
    assertThat(TestRealm.claims(token).get("scope").asText()).contains("offline_access");
    assertThat(TestRealm.outcome(realm.bearer(token))).isEqualTo("ok");
    terminal.redwire("logout").succeed();
    String cli = realm.clientPath("redwire-cli").substring("/clients".length());
    assertThat(realm.get(bob.path() + "/offline-sessions" + cli)).isEmpty();
  }

  @Test
  void tenantPicksTheOrganization() {
    TestRealm organized = TestRealm.create();
    organized.update("", Map.of("organizationsEnabled", true));
    organized.set("tenant.source=organization");
    TestUser carol = organized.addUser("carol", "read");
    for (String name : List.of("north", "south", "west")) {
      Object organization =
          Map.of("name", name, "alias", name, "domains", List.of(Map.of("name", name + ".test")));
      String id = organized.admin("POST", "/organizations", organization).createdId();
      if (!name.equals("west")) {
        organized.admin("POST", "/organizations/" + id + "/members", carol.id()).ok();
      }
    }
    Child login = terminal.redwire("login", "--realm-url", organized.url(), "--tenant", "south");
    signIn(login, carol);
    assertThat(login.succeed()).contains("tenant south");
    terminal.age();
    assertThat(TestRealm.claims(terminal.token()).get("tenant").asText()).isEqualTo("south");

    Child outsider =
        terminal.redwire(
            "login",
            "--realm-url",
            organized.url(),
            "--tenant",
            "west",
            "--client-id",
            TestRealm.APP,
            "--password",
            "--username",
            "carol");
    Unchecked.run(
        () -> outsider.process().getOutputStream().write(carol.password().getBytes(UTF_8)));
    assertThat(Terminal.failure(outsider))
        .containsAnyOf("no access to the tenant west", "invalid_scope");
    assertThat(TestRealm.claims(terminal.token()).get("tenant").asText()).isEqualTo("south");
  }

  @Test
  void idpGoesStraightToTheBrokeredProvider() {
    TestRealm social = TestRealm.create();
    TestUser dana = social.addUser("dana");
    social.addClient(
        "partner",
        Map.of(
            "publicClient",
            false,
            "secret",
            "s",
            "redirectUris",
            List.of(realm.url() + "/broker/*")));
    String endpoints = social.url() + "/protocol/openid-connect";
    Object config =
        Map.of(
            "clientId",
            "partner",
            "clientSecret",
            "s",
            "clientAuthMethod",
            "client_secret_post",
            "authorizationUrl",
            endpoints + "/auth",
            "tokenUrl",
            endpoints + "/token");
    realm
        .admin(
            "POST",
            "/identity-provider/instances",
            Map.of("alias", "social", "providerId", "oidc", "config", config))
        .ok();
    Object link = Map.of("userId", dana.id(), "userName", "dana");
    realm
        .admin("POST", realm.addUser("dana", "read").path() + "/federated-identity/social", link)
        .ok();

    Child login = terminal.redwire("login", "--idp", "social");
    Page page = visitor.open(terminal.openedUrl(login)).page();
    assertThat(page.url()).startsWith(social.url());
    assertThat(visitor.signIn(dana).result()).contains("You are signed in");
    assertThat(login.succeed()).contains("as dana (role read, tenant acme)");
  }

  private static void assertFree(int port) throws IOException {
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
  }
}
