package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The email as the SCRAM name. */
class EmailNameIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = LockoutIT.protect(TestRealm.create("tenant.name=acme"), false);
  }

  @BeforeEach
  void allowEmails() {
    realm.update("", Map.of("loginWithEmailAllowed", true, "duplicateEmailsAllowed", false));
  }

  private static TestUser user(String name, String email) {
    TestUser user = realm.addUser(name, "read");
    user.update(Map.of("email", email));
    return user;
  }

  private static String connect(String name, TestUser user) {
    JsonNode answer = realm.scram(name, user.password());
    return answer.at("/identity/username").asText(outcome(answer));
  }

  @Test
  void emailWorksWhileTheRealmAllowsItAsALogin() {
    TestUser ann = user("ann", "ann.lee@example.test");
    assertThat(List.of("ann.lee@example.test", "Ann.Lee@Example.test", "acme/ann.lee@example.test"))
        .map(name -> connect(name, ann))
        .containsOnly("ann");
    String exporter =
        realm.serviceToken("pg", realm.addService("pg", "export-verifiers").password());
    String export = realm.url() + "/redwire/verifiers/ann.lee@example.test";
    assertThat(Http.call("GET", export, exporter, null).ok().get("username").asText())
        .isEqualTo("ann");

    realm.update("", Map.of("loginWithEmailAllowed", false));
    assertThat(connect("ann.lee@example.test", ann)).isEqualTo("user_not_found");
    assertThat(Http.call("GET", export, exporter, null).status()).isEqualTo(404);
  }

  @Test
  void userNameComesFirstAndASharedEmailIsNobodys() {
    realm.update("", Map.of("loginWithEmailAllowed", false, "duplicateEmailsAllowed", true));
    TestUser named = realm.addUser("bo@example.test", "read");
    user("squatter", "bo@example.test");
    TestUser twin = user("twin1", "twins@example.test");
    user("twin2", "twins@example.test");
    allowEmails();
    assertThat(connect("bo@example.test", named)).isEqualTo("bo@example.test");
    assertThat(connect("twins@example.test", twin)).isEqualTo("user_not_found");
  }

  @Test
  void guessesUnderBothNamesShareOneLockout() {
    TestUser user = user("cyd", "cy@example.test");
    assertThat(LockoutIT.guessAtOnce(realm, 12, List.of("cy@example.test", "cyd")))
        .doesNotContain("ok", "user_not_found");
    LockoutIT.assertLocksAtTheLimit(user);
  }
}
