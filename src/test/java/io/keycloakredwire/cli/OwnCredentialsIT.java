package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** {@code key} and {@code password}, which sign in afresh each time. */
class OwnCredentialsIT {
  private static TestRealm realm;

  private final Terminal terminal = new Terminal();
  private final TestUser user = realm.addUser("u" + UUID.randomUUID(), "write");
  private final Visitor visitor = new Visitor();

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    realm.update("", Map.of("oauth2DevicePollingInterval", 1, "revokeRefreshToken", true));
  }

  @AfterEach
  void closeBrowser() {
    visitor.close();
  }

  /** Fails where Keycloak does not ask for the password again. */
  private Child signedIn(Object... arguments) {
    Child run = terminal.redwire(arguments);
    visitor.open(terminal.openedUrl(run)).signIn(user).result();
    return run;
  }

  @Test
  void keysAreMadeListedAndRevokedAndTheStoredLoginIsUntouched() throws IOException {
    signedIn("login", "--realm-url", realm.url()).succeed();
    String stored = Files.readString(terminal.loginFile());

    String key =
        signedIn("key", "create", "nightly", "--days", 2, "--role", "read").succeed().strip();
    assertThat(realm.bearer(key).at("/identity/role").asText()).isEqualTo("read");
    JsonNode listed = Http.JSON.readTree(signedIn("key", "list", "--json").succeed());
    assertThat(listed.findValuesAsText("name")).containsExactly("nightly");
    signedIn("key", "revoke", listed.get(0).get("id").asText()).succeed();
    assertThat(TestRealm.outcome(realm.bearer(key))).isEqualTo("key_invalid");
    assertThat(Terminal.failure(signedIn("key", "revoke", "no/such")))
        .contains("The realm refused the request");

    assertThat(Files.readString(terminal.loginFile())).isEqualTo(stored);
    assertThat(TestRealm.outcome(realm.bearer(terminal.token()))).isEqualTo("ok");
    terminal.age();
    assertThat(TestRealm.outcome(realm.bearer(terminal.token()))).isEqualTo("ok");
  }

  @Test
  void passwordIsResetByTheDeviceFlowAndNothingIsStored() {
    Child reset = terminal.redwire("password", "reset", "--device", "--realm-url", realm.url());
    visitor.open(BrowserLoginIT.deviceLink(reset)).signIn(user).consent(true);
    String password = reset.succeed().strip();
    assertThat(TestRealm.outcome(realm.scram(user.name(), password))).isEqualTo("ok");
    signedIn("password", "remove", "--realm-url", realm.url()).succeed();
    assertThat(TestRealm.outcome(realm.scram(user.name(), password))).isEqualTo("wrong_password");
    assertThat(terminal.home().resolve(".config")).doesNotExist();
  }
}
