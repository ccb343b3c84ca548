package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.StoredFiles;
import io.keycloakredwire.testing.TestRealm;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** RedWire's part of a realm that release 0.1.0 filled answers as it did then. */
class StoredRealmIT {
  private static TestRealm realm;
  private static JsonNode then;

  @BeforeAll
  static void importRealm() throws IOException {
    then = Http.JSON.readTree(StoredFiles.FOLDER.resolve("answers.json").toFile());
    // No key can be made for more than ten years, and this test must outlast them.
    String export =
        Files.readString(StoredFiles.FOLDER.resolve("realm.json"))
            .replace("2036-12-20T", "2136-12-20T");
    realm = new TestRealm(Keycloak.shared(), "stored-0.1.0");
    // An interrupted run may have left it on a server that stays up.
    realm.admin("DELETE", "", null);
    realm.server().admin("POST", "", export).ok();
  }

  private static void assertAcceptedAsBefore(int index, JsonNode answer) {
    assertThat(TestRealm.outcome(answer)).isEqualTo("ok");
    assertThat(answer.get("identity").properties())
        .containsAll(then.get("accepted").get(index).get("identity").properties());
  }

  @Test
  void settingsKeepTheirValues() {
    assertThat(realm.get("/redwire").properties()).containsAll(then.get("settings").properties());
  }

  @Test
  void accountPasswordWorksAsTypedAndAfterSaslPrep() {
    assertAcceptedAsBefore(0, realm.scram("ann", then.get("account_password").asText()));
    assertAcceptedAsBefore(0, realm.scram("ann", "caf\u00e9 au lait"));
  }

  @Test
  void databasePasswordWorks() {
    assertAcceptedAsBefore(1, realm.scram("bob", then.get("database_password").asText()));
  }

  @Test
  void keyWorksByItsText() {
    assertAcceptedAsBefore(2, realm.bearer(then.get("key").asText()));
  }

  @Test
  void realmKeyOpensTheOldGrantsAndGivesTheSameDecoySalt() {
    assertThat(then.get("accepted"))
        .map(realm::grantState)
        .containsExactly("holds", "holds", "holds");
    assertThat(ScramAttempt.begin(realm, "nobody", "x").salt())
        .isEqualTo(then.get("decoy_salt").asText());
  }
}
