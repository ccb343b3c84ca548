package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.SecondRelease.assertSaysTheSame;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.unboundid.ldap.listener.InMemoryDirectoryServer;
import com.unboundid.ldap.listener.InMemoryDirectoryServerConfig;
import com.unboundid.ldap.listener.InMemoryListenerConfig;
import com.unboundid.ldap.sdk.LDAPException;
import io.keycloakredwire.testing.SecondRelease;
import io.keycloakredwire.testing.TestRealm;
import java.net.InetAddress;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;

/**
 * What release 28f00e4 stored for a user of LDAP whom Keycloak does not import. She has the role
 * read, and write only by her lease.
 */
@DisabledIfSystemProperty(
    named = "keycloak.runner",
    matches = "docker",
    disabledReason = "Keycloak must reach loopback")
class SecondReleaseLdapIT {
  private static final JsonNode THEN = SecondRelease.json("ldap-answers.json");
  private static InMemoryDirectoryServer ldap;
  private static TestRealm realm;

  @BeforeAll
  static void start() throws LDAPException {
    InMemoryDirectoryServerConfig config = new InMemoryDirectoryServerConfig("dc=example,dc=test");
    config.setListenerConfigs(
        InMemoryListenerConfig.createLDAPConfig("ldap", InetAddress.getLoopbackAddress(), 0, null));
    config.setSchema(null);
    ldap = new InMemoryDirectoryServer(config);
    ldap.importFromLDIF(true, SecondRelease.FOLDER.resolve("directory.ldif").toFile());
    ldap.startListening();
    realm =
        SecondRelease.importRealm(
            "ldap-realm.json",
            export -> export.replace("ldap.example.test", "127.0.0.1:" + ldap.getListenPort()));
  }

  @AfterAll
  static void stop() {
    ldap.shutDown(true);
  }

  /** Otherwise the entry would pass for a newer namesake of the user who got the credentials. */
  @Test
  void entryIsOlderThanItsCredentials() {
    assertThat(realm.get("/users?username=lena").at("/0/attributes/createTimestamp/0").asText())
        .isEqualTo("20200101000000Z");
  }

  @Test
  void databasePasswordWorksWithTheLeasedRole() {
    assertAcceptedAsBefore("password", realm.scram("lena", THEN.get("password").asText()));
  }

  @Test
  void keyWorksWithTheLeasedRole() {
    assertAcceptedAsBefore("key", realm.bearer(THEN.get("key").asText()));
  }

  @Test
  void sealedGrantsHold() {
    assertThat(THEN.get("accepted")).map(realm::grantState).containsExactly("holds", "holds");
  }

  private static void assertAcceptedAsBefore(String login, JsonNode answer) {
    assertThat(LeaseIT.access(answer)).isEqualTo("write []");
    assertSaysTheSame(answer.get("identity"), THEN.at("/accepted/" + login + "/identity"));
  }
}
