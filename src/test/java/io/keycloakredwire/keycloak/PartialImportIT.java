package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A partial import that overwrites something takes it from its holders by queries that no listener
 * sees.
 */
class PartialImportIT {
  @ParameterizedTest
  @ValueSource(strings = {"group", "role", "user"})
  void whatIsOverwrittenEndsItsGrantsByNotice(String kind) {
    TestRealm realm = TestRealm.create();
    TestUser user = realm.addUser("member", "read", "sales");
    String group = "/groups/" + realm.admin("POST", "/groups", Map.of("name", "staff")).createdId();
    realm.mapRole("POST", group, "write");
    AccessRuleIT.join(user, group);
    JsonNode open = user.scram();
    assertThat(realm.grantState(open)).isEqualTo("holds");
    // The notices of the steps above count once more after a moment, and would have the grant
    // checked.
    await().during(Duration.ofSeconds(2)).until(() -> realm.grantState(open).equals("holds"));

    Map<String, Object> imported =
        new HashMap<>(
            switch (kind) {
              case "group" -> Map.of("groups", List.of(realm.get(group)));
              case "role" ->
                  Map.of(
                      "roles", Map.of("client", Map.of("redwire", List.of(realm.role("sales")))));
              default -> Map.of("users", List.of(realm.get(user.path())));
            });
    imported.put("ifResourceExists", "OVERWRITE");
    assertThat(realm.admin("POST", "/partialImport", imported).ok().get("overwritten").asInt())
        .isOne();

    assertThat(realm.grantState(open)).isNotEqualTo("holds");
  }
}
