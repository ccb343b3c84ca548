package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What the realm announces to engines. */
class NoticesIT {
  private final TestRealm realm = TestRealm.create();

  private JsonNode ask(Object question) {
    return Http.call("POST", realm.url() + "/redwire/grants/check", realm.engineToken(), question)
        .ok();
  }

  @Test
  void writingTheLastUseIsNoNoticeButRevokingIs() {
    TestUser user = realm.addUser("quiet", "read");
    JsonNode key = user.newKey(Map.of());
    assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok().at("/0/last_used").isNull()).isTrue();
    String cursor = ask(Map.of("grants", List.of(), "cursor", "")).at("/changes/cursor").asText();
    JsonNode grant = realm.bearer(key.get("key").asText()).get("grant");
    assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok().at("/0/last_used").isTextual())
        .isTrue();
    Object question = Map.of("grants", List.of(grant), "watch", true, "cursor", cursor);
    JsonNode first = ask(question);
    JsonNode own = first.at("/watch/grants/0/keys/0");
    assertThat(first.at("/changes/keys")).doesNotContain(own);

    ApiKeyIT.call("DELETE", user, "/keys/" + key.get("id").asText(), null).ok();
    await().untilAsserted(() -> assertThat(ask(question).at("/changes/keys")).contains(own));
  }
}
