package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.ReportGate;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The list of open connections, by the admin routes and the command. */
class ConnectionsIT {
  private static TestRealm realm;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    realm.update("", Map.of("adminEventsEnabled", true, "adminPermissionsEnabled", true));
    gateway = new TestGateway(realm).start();
  }

  @AfterAll
  static void stop() {
    if (gateway != null) {
      gateway.close();
    }
  }

  private static String pathOf(JsonNode connection) {
    return Live.PATH + "/" + connection.get("id").asText();
  }

  @Test
  void listsWhoIsConnectedWithWhatAndEndsJustOne() {
    TestUser alice = realm.addUser("alice", "write");
    String key = alice.newKey(Map.of("name", "nightly", "role", "read")).get("key").asText();
    try (Wire byKey = Live.connect(gateway, key, "report <b>\n");
        Wire byToken = Live.connect(gateway, alice.token(), "shell");
        Wire byPassword = gateway.connect().scram(alice).accepted()) {
      JsonNode all = Live.listed(realm, alice, 3);
      assertThat(all.get(0).fieldNames())
          .toIterable()
          .containsExactlyInAnyOrder(
              "id username tenant role method credential client_name peer gateway opened"
                  .split(" "));
      assertThat(all.findValuesAsText("username")).containsOnly("alice");
      assertThat(all.findValuesAsText("tenant")).containsOnly("acme");
      assertThat(all.findValuesAsText("peer")).containsOnly("127.0.0.1");
      assertThat(all.findValuesAsText("role")).containsExactly("read", "write", "write");
      assertThat(all.findValuesAsText("method"))
          .containsExactly("bearer", "bearer", "scram-sha-256");
      assertThat(all.findValuesAsText("credential")).containsExactly("nightly", "app", "null");
      assertThat(all.findValuesAsText("client_name")).startsWith("report <b>?", "shell");
      assertThat(all.get(0).get("gateway").asText()).endsWith(":" + gateway.port());
      assertThat(Instant.parse(all.get(0).get("opened").asText())).isBefore(Instant.now());
      assertThat(realm.get(Live.PATH + "?first=1&max=1&user=" + alice.id()))
          .containsExactly(all.get(1));

      assertThat(realm.admin("DELETE", pathOf(all.get(1)), null).status()).isEqualTo(204);
      assertThat(byToken.ending()).contains("ended_by_admin", "An administrator");
      assertThat(List.of(byKey, byPassword)).allMatch(Wire::answersPing);
      assertThat(realm.admin("DELETE", pathOf(all.get(1)), null).status()).isEqualTo(404);
      assertThat(realm.get("/admin-events?resourcePath=" + pathOf(all.get(1)).substring(1)))
          .singleElement()
          .satisfies(
              event -> {
                assertThat(event.get("operationType").asText()).isEqualTo("DELETE");
                assertThat(event.at("/details/username").asText()).isEqualTo("alice");
              });
    }
    Live.listed(realm, alice, 0);
  }

  @Test
  void permissionsOnTheUserDecide() {
    TestUser managed = realm.addUser("managed", "read");
    TestUser viewed = realm.addUser("viewed", "read");
    TestUser foreign = realm.addUser("foreign", "read");
    TestUser helpdesk = Live.admin(realm, "query-users");
    AdminPermissionsIT.permit(helpdesk, managed, "POSITIVE", "view", "manage");
    AdminPermissionsIT.permit(helpdesk, viewed, "POSITIVE", "view");
    try (Wire ofManaged = gateway.connect().scram(managed).accepted();
        Wire ofViewed = gateway.connect().scram(viewed).accepted();
        Wire ofForeign = gateway.connect().scram(foreign).accepted()) {
      List<String> paths =
          Stream.of(managed, viewed, foreign)
              .map(user -> pathOf(Live.listed(realm, user, 1).get(0)))
              .toList();
      TestUser other = Live.admin(realm, "manage-realm");
      assertThat(Stream.of(Live.PATH, "/redwire/review"))
          .allMatch(path -> Live.as(other, "GET", path).status() == 403);
      assertThat(Live.as(other, "DELETE", paths.get(0)).status()).isEqualTo(403);
      TestUser viewer = Live.admin(realm, "view-users");
      assertThat(Live.as(viewer, "GET", Live.PATH).ok().findValuesAsText("username"))
          .contains("managed", "viewed", "foreign");
      assertThat(Live.as(viewer, "DELETE", paths.get(0)).status()).isEqualTo(403);

      assertThat(Live.as(helpdesk, "GET", Live.PATH).ok().findValuesAsText("username"))
          .containsExactly("managed", "viewed");
      assertThat(Live.as(helpdesk, "GET", "/redwire/review").body().lines().skip(1))
          .map(line -> line.split("\"", -1)[1])
          .containsExactly("managed", "viewed");
      assertThat(Live.as(helpdesk, "GET", "/redwire/gateways").status()).isEqualTo(403);
      assertThat(paths)
          .map(path -> Live.as(helpdesk, "DELETE", path).status())
          .containsExactly(204, 403, 403);
      assertThat(ofManaged.ending()).contains("ended_by_admin");
      assertThat(List.of(ofViewed, ofForeign)).allMatch(Wire::answersPing);
    }
  }

  @Test
  void commandListsAndKills() throws IOException {
    TestUser user = realm.addUser("c+li@example.test", "read");
    Map<String, String> environment =
        Map.of(
            "REDWIRE_REALM_URL", realm.url(), "REDWIRE_ADMIN_TOKEN", realm.server().adminToken());
    try (Wire wire = Live.connect(gateway, user.token(), "psql")) {
      String id = Live.listed(realm, user, 1).get(0).get("id").asText();
      assertThat(Child.redwire(environment, "connections", "list", "--user", user.name()).succeed())
          .containsPattern(id + " +c\\+li@example.test +acme +read +bearer +app +psql +127.0.0.1");
      Child kill = Child.redwire(environment, "connections", "kill", "gone", id, "--json");
      assertThat(kill.exitCode()).isOne();
      assertThat(Http.JSON.readTree(kill.out()).get("ended").get(0).asText()).isEqualTo(id);
      assertThat(kill.err()).contains("No open connection has the id gone.");
      assertThat(wire.ending()).contains("ended_by_admin");
    }
  }

  @Test
  void secondGatewayServesUnlistedWithAnOlderJarAndIsListedFromTheUpgradeUntilItStops() {
    TestUser user = realm.addUser("roaming", "read");
    try (ReportGate gate = new ReportGate(realm, false);
        TestGateway second = gate.gateway().options("--drain-timeout", "0s").start();
        Wire here = gateway.connect().scram(user).accepted()) {
      try (Wire there = second.connect().scram(user).accepted()) {
        long before = gate.reports();
        await().until(() -> gate.reports() > before + 1);
        Live.listed(realm, user, 1);
        assertThat(second.metric("redwire_realm_up")).isOne();
        gate.open(true);
        assertThat(Live.listed(realm, user, 2).findValuesAsText("gateway")).doesNotHaveDuplicates();
        JsonNode gateways = realm.get("/redwire/gateways");
        assertThat(gateways.findValuesAsText("health")).containsExactly("ready", "ready");
        assertThat(gateways.findValuesAsText("version")).allMatch(v -> v.matches("\\d+\\.\\d+.*"));
        assertThat(there.answersPing()).isTrue();
      }
      second.child().close();
      await().until(() -> realm.get("/redwire/gateways").size() == 1);
      assertThat(Live.listed(realm, user, 1).get(0).get("gateway").asText())
          .endsWith(":" + gateway.port());
      assertThat(here.answersPing()).isTrue();
    }
  }

  @Test
  void badRequestsAreNamedAndOnlyAGatewayMayReport() {
    assertThat(realm.admin("GET", Live.PATH + "?max=-1", null).body()).contains("'max' must be");
    String url = realm.url() + Live.PATH;
    assertThat(Http.call("POST", url, null, "{}").status()).isEqualTo(401);
    assertThat(Http.call("POST", url, realm.addUser("plain", "admin").token(), "{}").status())
        .isEqualTo(403);
    Http.Answer malformed =
        Http.call(
            "POST",
            url,
            realm.engineToken(),
            "{\"first\":0,\"next\":0,\"gateway\":{\"id\":\"a/b\"}}");
    assertThat(malformed.status()).isEqualTo(400);
    assertThat(malformed.body()).contains("an id must have");
  }
}
