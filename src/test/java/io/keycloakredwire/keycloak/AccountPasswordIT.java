package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.Mailbox;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each way to set an account password gives a verifier, and none outlives its password. */
class AccountPasswordIT {
  private static TestRealm realm;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.stock(Keycloak.shared());
    realm.update("", Map.of("registrationAllowed", true, "resetPasswordAllowed", true));
    String defaults = "/roles/default-roles-" + realm.name() + "/composites";
    realm.admin("POST", defaults, List.of(realm.role("read"))).ok();
  }

  private static void assertOnlyWorks(TestUser user, String password) {
    assertThat(outcome(realm.scram(user.name(), password))).isEqualTo("ok");
    assertThat(outcome(user.scram())).isEqualTo("wrong_password");
    assertThat(user.credentialTypes()).containsExactly("password", "redwire-scram");
  }

  /** A user whose password comes as a hash, as from another system, and was set long ago. */
  private static TestUser withOldHash(TestRealm in, String name) throws Exception {
    byte[] salt = new byte[16];
    byte[] hash =
        SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
            .generateSecret(new PBEKeySpec("hashed".toCharArray(), salt, 1000, 256))
            .getEncoded();
    Base64.Encoder base64 = Base64.getEncoder();
    String secret = "{\"value\":\"%s\",\"salt\":\"%s\"}";
    Map<String, Object> credential =
        Map.of(
            "type",
            "password",
            "createdDate",
            1_000_000_000_000L,
            "credentialData",
            "{\"hashIterations\":1000,\"algorithm\":\"pbkdf2-sha256\"}",
            "secretData",
            secret.formatted(base64.encodeToString(hash), base64.encodeToString(salt)));
    TestUser user = in.addUser(name, "read");
    user.update(Map.of("credentials", List.of(credential)));
    assertThat(outcome(user.scram())).isEqualTo("no_verifier");
    return new TestUser(in, user.id(), name, "hashed");
  }

  @Test
  void adminsReset() {
    TestUser user = realm.addUser("reset");
    assertThat(outcome(user.scram())).isEqualTo("ok");
    user.withPassword("from the admin");
    assertOnlyWorks(user, "from the admin");
  }

  @Test
  void partialImport() {
    String json =
        """
        {"users":[{"username":"imported","enabled":true,"clientRoles":{"redwire":["read"]},
                   "credentials":[{"type":"password","value":"from the file"}]}]}""";
    realm.admin("POST", "/partialImport", json).ok();
    assertThat(outcome(realm.scram("imported", "from the file"))).isEqualTo("ok");
  }

  @Test
  void registration() {
    new FormBrowser(realm, "")
        .follow("registration")
        .submit(
            "username",
            "newcomer",
            "email",
            "newcomer@example.test",
            "firstName",
            "New",
            "lastName",
            "Comer",
            "password",
            "my own",
            "password-confirm",
            "my own")
        .signedIn();
    assertThat(outcome(realm.scram("newcomer", "my own"))).isEqualTo("ok");
  }

  @Test
  void forgottenPassword() {
    TestUser user = realm.addUser("forgetful");
    try (Mailbox mailbox = new Mailbox()) {
      realm.update("", Map.of("smtpServer", mailbox.settings()));
      new FormBrowser(realm, "")
          .follow("reset-credentials")
          .submit("username", user.name())
          .open(mailbox.link())
          .submit("password-new", "by mail", "password-confirm", "by mail")
          .signedIn();
    }
    assertOnlyWorks(user, "by mail");
  }

  @Test
  void usersOwnChange() {
    TestUser user = realm.addUser("changer");
    new FormBrowser(realm, "&kc_action=UPDATE_PASSWORD")
        .submit("username", user.name(), "password", user.password())
        .submit("password-new", "changed", "password-confirm", "changed")
        .signedIn();
    assertOnlyWorks(user, "changed");
  }

  @Test
  void nextLoginOfAUserWhoHadNone() throws Exception {
    TestUser user = withOldHash(realm, "migrated");
    new FormBrowser(realm, "").submit("username", user.name(), "password", "a wrong guess");
    assertThat(outcome(realm.scram(user.name(), "a wrong guess"))).isEqualTo("no_verifier");

    // This login also makes Keycloak hash the password anew.
    new FormBrowser(realm, "").submit("username", user.name(), "password", "hashed").signedIn();

    assertThat(outcome(user.scram())).isEqualTo("ok");
    assertThat(realm.get(user.path() + "/credentials").toString()).contains("argon2");
  }

  @Test
  void parallelFirstLoginsAllSucceedAndLeaveOneVerifier() {
    TestUser user = realm.addUser("parallel");
    removeCredential(user, 1);

    assertThat(Unchecked.atOnce(6, i -> user.token())).doesNotHaveDuplicates();

    assertThat(user.credentialTypes()).containsExactly("password", "redwire-scram");
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  @Test
  void passwordThatThePolicyRefusesGetsNoVerifier() {
    TestRealm strict = TestRealm.create();
    strict.update("", Map.of("passwordPolicy", "length(12) and passwordHistory(3)"));
    TestUser user = strict.addUser("alice", "read").withPassword("long enough, this");
    Object weak = Map.of("type", "password", "value", "short");

    assertThat(strict.admin("PUT", user.path() + "/reset-password", weak).status()).isEqualTo(400);

    assertThat(outcome(strict.scram("alice", "short"))).isEqualTo("wrong_password");
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  @Test
  void deletingThePasswordEndsItsVerifier() {
    TestUser user = realm.addUser("deleted");
    removeCredential(user, 0);
    assertThat(outcome(user.scram())).isEqualTo("no_verifier");
  }

  @Test
  void turningTheSettingOffEndsTheirUseAndTheirMaking() {
    TestRealm own = TestRealm.create();
    TestUser user = own.addUser("alice", "read");
    own.set("scram.account-password=false");
    assertThat(outcome(user.scram())).isEqualTo("no_database_password");

    TestUser changed = user.withPassword("while it was off");
    changed.token();
    assertThat(user.credentialTypes()).containsExactly("password");

    own.set("scram.account-password=true", "scram.iterations=5000");
    assertThat(outcome(user.scram())).isEqualTo("no_verifier");
    changed.token();
    assertThat(outcome(changed.scram())).isEqualTo("ok");
    assertThat(ScramAttempt.begin(changed).challenge()).endsWith(",i=5000");
  }

  @Test
  void passwordChangedInMidHandshakeDoesNotGetIn() {
    TestUser user = realm.addUser("midway");
    ScramAttempt attempt = ScramAttempt.begin(user);
    user.withPassword("another");
    assertThat(outcome(attempt.finish(realm))).isEqualTo("wrong_password");
  }

  @ParameterizedTest
  @ValueSource(strings = {"otp", "recovery-authn-codes"})
  void secondFactorShutsOutTheAccountPassword(String type) {
    TestUser user = realm.addUser("two-" + type);
    Map<String, String> factor =
        type.equals("otp")
            ? Map.of(
                "type", type,
                "secretData", "{\"value\":\"12345678901234567890\"}",
                "credentialData", "{\"subType\":\"totp\",\"digits\":6,\"period\":30}")
            : Map.of(
                "type", type,
                "secretData", "{\"codes\":[{\"number\":1,\"encodedHashedValue\":\"AAAA\"}]}",
                "credentialData",
                    "{\"algorithm\":\"RS512\",\"totalCodes\":1,\"remainingCodes\":1}");
    user.update(Map.of("credentials", List.of(factor)));
    assertThat(outcome(user.scram())).isEqualTo("second_factor");

    removeCredential(user, user.credentialTypes().indexOf(type));
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  @Test
  void temporaryPasswordDoesNotGetIn() {
    TestUser user = realm.addUser("temporary");
    Object temporary = Map.of("type", "password", "value", "for now", "temporary", true);
    realm.admin("PUT", user.path() + "/reset-password", temporary).ok();
    assertThat(outcome(realm.scram(user.name(), "for now"))).isEqualTo("required_action");
  }

  @Test
  void expiredPasswordAndUnverifiedEmailDoNotGetIn() throws Exception {
    TestRealm own = TestRealm.create();
    TestUser old = withOldHash(own, "old");
    old.token();
    JsonNode open = old.scram();
    TestUser fresh = own.addUser("fresh", "read");

    own.update("", Map.of("passwordPolicy", "forceExpiredPasswordChange(30)", "verifyEmail", true));

    assertThat(outcome(old.scram())).isEqualTo("password_expired");
    assertThat(own.grantState(open)).isEqualTo("password_expired");
    assertThat(outcome(fresh.scram())).isEqualTo("ok");
    fresh.update(Map.of("emailVerified", false));
    assertThat(outcome(fresh.scram())).isEqualTo("required_action");
  }

  @ParameterizedTest
  @CsvSource({"cafe\u0301 au\u00a0lait,caf\u00e9 au lait", "🔑 \u2168,🔑 IX"})
  void passwordWorksAsTypedAndAfterSaslPrep(String typed, String prepared) {
    TestUser user = realm.addUser("zoë" + typed.length()).withPassword(typed);
    assertThat(outcome(user.scram())).isEqualTo("ok");
    assertThat(outcome(realm.scram(user.name(), prepared))).isEqualTo("ok");
  }

  @Test
  void adminApiShowsNoKeysAndLookingDoesNoHarm() {
    TestUser user = realm.addUser("looked-at");
    assertThat(outcome(user.scram())).isEqualTo("ok");
    assertThat(realm.get(user.path() + "/credentials").toString())
        .contains("redwire-scram")
        .doesNotContain("SCRAM-SHA-256", "secretData");
    assertThat(outcome(user.scram())).isEqualTo("ok");
  }

  private static void removeCredential(TestUser user, int index) {
    String path = user.path() + "/credentials";
    realm.admin("DELETE", path + "/" + realm.get(path).get(index).get("id").asText(), null).ok();
  }
}
