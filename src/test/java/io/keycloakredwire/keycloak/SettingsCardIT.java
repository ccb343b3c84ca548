package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The calls behind the card under User federation. {@link StockConsoleIT} has the browser. */
class SettingsCardIT {
  private static final String TYPE = "org.keycloak.storage.UserStorageProvider";
  private static final String CARD = "/components/redwire-card";

  @Test
  void addingStoresNoComponentAndOnlyAdminsReachTheCard() {
    TestRealm realm = TestRealm.withoutRedWire(Keycloak.shared());
    Map<String, Object> config = Map.of("enabled", List.of("true"), "audience", List.of("kept"));
    Map<String, Object> form =
        Map.of("name", "x", "providerId", "RedWire", "providerType", TYPE, "config", config);
    realm.admin("POST", "/components", form).ok();

    String list = "/components?parentId=" + realm.get("").get("id").asText() + "&type=" + TYPE;
    assertThat(realm.get(list)).as("what a tool other than the console sees").isEmpty();
    assertThat(realm.get("/redwire/card/list").findValuesAsText("id"))
        .containsExactly("redwire-card");
    assertThat(realm.admin("POST", "/components", form).body()).contains("has RedWire already");
    Map<String, List<String>> none = new HashMap<>();
    Stream.of(AuthMethod.values())
        .forEach(method -> none.put("method-" + method.wireName(), List.of("false")));
    assertThat(realm.admin("PUT", CARD, Map.of("config", none)).body())
        .contains("at least one method");

    realm.addClient(TestRealm.APP, Map.of());
    String token = realm.addUser("nobody", "admin").token();
    String url = realm.server().url() + "/admin/realms/" + realm.name();
    for (String method : List.of("GET", "PUT", "DELETE")) {
      Object body = method.equals("PUT") ? form : null;
      assertThat(Http.call(method, url + CARD, token, body).status()).as(method).isEqualTo(403);
    }
    assertThat(Http.call("GET", url + "/redwire/card/list", token, null).status()).isEqualTo(403);
    for (String forged : List.of("not.a.token", "x")) {
      assertThat(Http.call("GET", url + list, forged, null).status()).as(forged).isEqualTo(401);
    }
    assertThat(realm.get(CARD).at("/config/audience/0").asText()).isEqualTo("kept");
  }
}
