package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.TestRealm;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The export of verifiers, and the realm's metrics. */
class ExportIT {
  static Http.Answer export(TestRealm realm, String rest) {
    return Http.call("GET", realm.url() + "/redwire/verifiers" + rest, exporter(realm), null);
  }

  private static String exporter(TestRealm realm) {
    if (realm.get("/clients?clientId=exporter").isEmpty()) {
      realm.addService("exporter", "export-verifiers");
    }
    return realm.serviceToken(
        "exporter",
        realm.get(realm.clientPath("exporter") + "/client-secret").get("value").asText());
  }

  @Test
  void exportedVerifierLetsPsqlIn() {
    TestRealm realm = TestRealm.create();
    Map<String, String> passwords =
        Map.of(
            "alice",
            ApiKeyIT.password(realm.addUser("alice", "write")),
            "bob",
            realm.addUser("bob", "read").withPassword("I\u00ADX pässword").password());
    try (Postgres postgres = Postgres.start()) {
      passwords.forEach(
          (name, password) -> {
            JsonNode entry = export(realm, "/" + name).ok();
            assertThat(entry.get("tenant").asText()).isEqualTo(realm.name());
            postgres.sql(
                "CREATE ROLE "
                    + name
                    + " LOGIN; ALTER ROLE "
                    + name
                    + " PASSWORD '"
                    + entry.get("verifier").asText()
                    + "'");
            assertThat(postgres.psql(name, password, "SELECT current_user").succeed().strip())
                .isEqualTo(name);
            assertThat(postgres.psql(name, password + "x", "SELECT 1").exitCode()).isNotZero();
          });
    }
  }

  @Test
  void onlyUsersWhoCouldConnectAreExportedAndPagesAreFull() {
    TestRealm realm = TestRealm.create();
    realm.update("", Map.of("adminPermissionsEnabled", true));
    List.of("a", "c", "e").forEach(letter -> realm.addUser(letter + "-ok", "read"));
    realm.addUser("b-roleless");
    realm.addUser("b-disabled", "read").update(Map.of("enabled", false));
    realm
        .addUser("d-pending", "read")
        .update(Map.of("requiredActions", List.of("UPDATE_PASSWORD")));
    ApiKeyIT.password(realm.addService("etl", "write"));

    assertThat(export(realm, "").ok().findValuesAsText("username"))
        .containsExactly("a-ok", "c-ok", "e-ok", "service-account-etl");
    Http.Answer page = export(realm, "?first=1&max=2");
    assertThat(page.ok().findValuesAsText("username")).containsExactly("c-ok", "e-ok");
    Http.Answer next = export(realm, next(page));
    assertThat(next.ok().findValuesAsText("username")).containsExactly("service-account-etl");
    assertThat(next.headers().firstValue("Link")).isEmpty();
    for (String name : List.of("b-roleless", "b-disabled", "d-pending", "nobody")) {
      assertThat(export(realm, "/" + name).status()).as(name).isEqualTo(404);
    }
    for (String query : List.of("max=0", "max=1001", "first=-1", "first=x")) {
      assertThat(export(realm, "?" + query).status()).as(query).isEqualTo(400);
    }
    JsonNode events = realm.get("/events?type=OAUTH2_EXTENSION_GRANT");
    assertThat(events.findValuesAsText("count")).containsExactly("1", "2", "4");
    assertThat(events.toString()).contains("exporter").doesNotContain("SCRAM-SHA");
    assertThat(realm.get("/events?type=OAUTH2_EXTENSION_GRANT_ERROR")).hasSize(4);

    realm.set("methods=bearer");
    assertThat(export(realm, "").ok()).isEmpty();
  }

  @Test
  void userInSeveralTenantsHasAnEntryForEach() {
    TestRealm realm = TestRealm.create("tenant.source=group-attribute");
    String group =
        realm
            .admin(
                "POST",
                "/groups",
                Map.of("name", "both", "attributes", Map.of("tenant", List.of("acme", "globex"))))
            .createdId();
    realm.admin("PUT", realm.addUser("kim", "read").path() + "/groups/" + group, null).ok();
    Http.Answer first = export(realm, "?max=1");
    assertThat(first.ok().findValuesAsText("tenant")).containsExactly("acme");
    assertThat(export(realm, next(first)).ok().findValuesAsText("tenant"))
        .containsExactly("globex");
    assertThat(export(realm, "/kim").status()).isEqualTo(404);
    assertThat(export(realm, "/kim?tenant=globex").ok().get("role").asText()).isEqualTo("read");
  }

  @Test
  void onlyAServiceAccountWithTheRoleExports() {
    TestRealm realm = TestRealm.create();
    String person = realm.addUser("alice", "admin", "export-verifiers").token();
    for (String url :
        List.of(realm.url() + "/redwire/verifiers", realm.url() + "/redwire/verifiers/alice")) {
      assertThat(Http.get(url).status()).isEqualTo(401);
      assertThat(Http.call("GET", url, realm.engineToken(), null).status()).isEqualTo(403);
      assertThat(Http.call("GET", url, person, null).status()).isEqualTo(403);
    }
  }

  private static String next(Http.Answer page) {
    return page.headers()
        .firstValue("Link")
        .orElseThrow()
        .replaceAll("<.*/verifiers(.*)>; rel=\"next\"", "$1");
  }
}
