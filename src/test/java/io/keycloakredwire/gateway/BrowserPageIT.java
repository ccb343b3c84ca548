package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Page;
import com.sun.net.httpserver.HttpServer;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The example in {@code examples/browser}, set up as its README says, in a real browser. */
@Tag("slow")
class BrowserPageIT {
  private static final Path EXAMPLE = Path.of("examples", "browser");

  @Test
  void listedPageSignsInAndQueriesBothWaysAndAnotherPageGetsNothing() throws IOException {
    TestRealm realm = TestRealm.create();
    TestUser alice = realm.addUser("alice", "read");
    HttpServer site =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    int port = site.getAddress().getPort();
    String origin = "http://127.0.0.1:" + port;
    String client = Files.readString(EXAMPLE.resolve("client.json")).replace("8091", "" + port);
    realm.admin("POST", "/clients", client).ok();
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway =
            new TestGateway(realm)
                .before(engine)
                .options("--http", "--allow-origin", origin)
                .start();
        Chromium chromium = new Chromium()) {
      engine.sql(
          "CREATE TABLE notes (body TEXT)", "INSERT INTO notes (body) VALUES ('<b>zoë</b>')");
      serve(site, realm, gateway);

      Page page = chromium.window();
      page.navigate(origin + "/?state=forged&code=forged");
      page.waitForSelector("text=did not start here");
      Chromium.submit(page, "#sign-in");
      Chromium.signIn(page, alice.name(), alice.password());
      page.waitForSelector("text=Signed in as alice");
      for (String way : List.of("HTTP", "WebSocket")) {
        assertThat(run(page, way, "SELECT body FROM notes")).isEqualTo("Rows: 1");
        assertThat(page.innerText("td")).isEqualTo("<b>zoë</b>");
        assertThat(run(page, way, "DELETE FROM notes")).startsWith("permission denied");
      }

      Page stranger = chromium.window();
      stranger.navigate("http://localhost:" + port + "/");
      String tries =
          """
          ([host, token]) => Promise.all([
            fetch(`http://${host}/query`, {method: 'POST', body: 'SELECT 1', headers: {Authorization: `Bearer ${token}`}})
              .then(() => 'read', () => 'refused'),
            new Promise((done) => Object.assign(new WebSocket(`ws://${host}/redwire`),
              {onopen: () => done('open'), onerror: () => done('refused')}))])
          """;
      List<String> arguments = List.of("127.0.0.1:" + gateway.port(), alice.token());
      assertThat(page.evaluate(tries, arguments)).isEqualTo(List.of("read", "open"));
      assertThat(stranger.evaluate(tries, arguments)).isEqualTo(List.of("refused", "refused"));

      Chromium.submit(page, "#sign-out");
      Chromium.submit(page, "#sign-in");
      assertThat(page.isVisible("#password")).isTrue();
    } finally {
      site.stop(0);
    }
  }

  private static String run(Page page, String way, String sql) {
    page.fill("#sql", sql);
    page.click("text=Run over " + way);
    return page.waitForSelector("#status:not(:empty)").innerText();
  }

  private static void serve(HttpServer site, TestRealm realm, TestGateway gateway)
      throws IOException {
    byte[] html =
        Files.readString(EXAMPLE.resolve("index.html"))
            .replace("https://sso.example.test/realms/acme", realm.url())
            .replace("127.0.0.1:5050", "127.0.0.1:" + gateway.port())
            .getBytes(UTF_8);
    site.createContext(
        "/",
        exchange -> {
          exchange.getResponseHeaders().set("Content-Type", "text/html");
          exchange.sendResponseHeaders(200, html.length);
          exchange.getResponseBody().write(html);
          exchange.close();
        });
    site.start();
  }
}
