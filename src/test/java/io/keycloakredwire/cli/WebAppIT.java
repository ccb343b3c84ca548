package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Page;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The example in {@code examples/web-app}, set up and run as its README says. */
class WebAppIT {
  private static final Path EXAMPLE = Path.of("examples", "web-app");

  @Test
  void eachPersonReadsAndWritesTheirOwnNotesAndSignsOut() throws IOException {
    TestRealm realm = TestRealm.create();
    TestUser alice = realm.addUser("alice", "write");
    TestUser bob = realm.addUser("bob", "read");
    int port = Child.freePort();
    String home = "http://127.0.0.1:" + port + "/";
    String client = Files.readString(EXAMPLE.resolve("client.json")).replace("8090", "" + port);
    String path = "/clients/" + realm.admin("POST", "/clients", client).createdId();
    Map<String, String> secret =
        Map.of("NOTES_CLIENT_SECRET", realm.get(path + "/client-secret").get("value").asText());
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start();
        Child app =
            Child.start(
                secret,
                Child.java(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                "target/redwire.jar",
                EXAMPLE.resolve("NotesApp.java"),
                realm.url(),
                gateway.url(),
                port);
        Visitor first = new Visitor();
        Visitor second = new Visitor()) {
      engine.sql(Files.readAllLines(EXAMPLE.resolve("schema.sql")).toArray(String[]::new));
      app.until(() -> Http.get(home).status() == 200);

      Page page = first.open(home + "login").signIn(alice).page();
      String note = "<b>it's</b> zoë'); DROP TABLE notes; --";
      page.fill("[name=body]", note);
      page.click("text=Add");
      assertThat(page.innerText("li")).isEqualTo(note);
      page.reload();
      assertThat(page.innerText("h1")).isEqualTo("Notes of alice");
      assertThat(page.request().post(home + "logout").status()).isEqualTo(403);

      Page other = second.open(home + "login").signIn(bob).page();
      other.waitForSelector("text=Notes of bob");
      assertThat(other.locator("li").count()).isZero();
      other.fill("[name=body]", "bob may only read");
      other.click("text=Add");
      other.waitForSelector("text=The query failed");

      page.click("text=Sign out");
      page.waitForSelector("#kc-logout, a[href='/login']").click();
      await().until(() -> realm.get(alice.path() + "/sessions").isEmpty());
      assertThat(page.request().get(home).text()).contains("Sign in").doesNotContain("alice");
    }
  }
}
