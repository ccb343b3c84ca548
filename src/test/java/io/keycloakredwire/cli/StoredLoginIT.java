package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.TestKeys;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The logins without a browser, and the life of a login after it is stored. */
class StoredLoginIT {
  private static TestRealm realm;

  private final Terminal terminal = new Terminal();

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create("tenant.name=acme");
    realm.update("", Map.of("revokeRefreshToken", true, "refreshTokenMaxReuse", 0));
  }

  private static TestUser someone() {
    return realm.addUser("u" + UUID.randomUUID(), "write");
  }

  @Test
  void twentyProcessesShareOneRefreshUnderRotation() {
    terminal.logIn(someone());
    String old = terminal.token();
    terminal.age();
    Set<String> tokens = Set.copyOf(Unchecked.atOnce(20, i -> terminal.token()));
    assertThat(tokens).hasSize(1).doesNotContain(old);
    terminal.age();
    assertThat(TestRealm.outcome(realm.bearer(terminal.token()))).isEqualTo("ok");
  }

  @Test
  void freshTokenIsPrintedWithoutLoadingAnyLibrary() throws IOException {
    terminal.logIn(someone());
    Path log = terminal.home().resolve("classes");
    String token =
        terminal.with("JAVA_OPTS", "-Xlog:class+load:file=" + log).token("--profile", "default");
    assertThat(TestRealm.outcome(realm.bearer(token))).isEqualTo("ok");
    assertThat(Files.readAllLines(log).stream().filter(line -> line.contains("redwire.jar")))
        .isNotEmpty()
        .allMatch(line -> line.contains(" io.keycloakredwire."));
  }

  @Test
  void withoutAKeychainItWarnsOnceAndUsesAPrivateFile() throws IOException {
    TestUser user = someone();
    assertThat(terminal.logIn(user).err())
        .contains("The keychain cannot be used", terminal.loginFile().toString());
    assertThat(terminal.logIn(user).err()).isEmpty();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(terminal.loginFile())))
        .isEqualTo("rw-------");
    assertThat(Files.readString(terminal.loginFile())).doesNotContain(user.password());
  }

  @Test
  void profilesKeepRealmsSideBySide() {
    TestRealm other = TestRealm.create();
    terminal.logIn(someone());
    terminal.logIn(other.addUser("olga", "read"), "--profile", "other");
    assertThat(TestRealm.claims(terminal.token("--profile=other")).get("iss").asText())
        .isEqualTo(other.url());
    terminal.redwire("logout", "--profile", "other").succeed();
    assertThat(terminal.failure("token", "--profile", "other"))
        .contains("Run `redwire login --profile other`");
    assertThat(TestRealm.claims(terminal.token()).get("iss").asText()).isEqualTo(realm.url());
  }

  @Test
  void statusSaysWhoAndWhetherTheRealmAgrees() {
    TestUser user = someone();
    terminal.logIn(user);
    JsonNode status = terminal.json("status");
    assertThat(
            Stream.of("username", "role", "tenant", "accepted")
                .map(key -> status.get(key).asText()))
        .containsExactly(user.name(), "write", "acme", "true");
    assertThat(Instant.parse(status.get("token_expires").asText())).isInTheFuture();
    user.revoke("write");
    Child refused = terminal.redwire("status");
    assertThat(refused.exitCode()).isOne();
    assertThat(refused.out()).contains(user.name(), Cause.NO_ROLE.description());
  }

  @Test
  void endedLoginSaysToLogIn() {
    TestUser user = someone();
    terminal.logIn(user);
    realm.admin("POST", user.path() + "/logout", null).ok();
    terminal.age();
    Child run = terminal.redwire("token");
    assertThat(Terminal.failure(run)).contains("The login has ended", "Run `redwire login`");
    assertThat(run.out()).isEmpty();
    terminal.redwire("logout").succeed();
  }

  @Test
  void logoutRevokesAtKeycloak() throws IOException {
    terminal.logIn(someone());
    String token = terminal.token();
    String refreshToken =
        Files.readString(terminal.loginFile()).replaceFirst("(?s).*refresh_token=(\\S+).*", "$1");
    terminal.redwire("logout").succeed();
    assertThat(terminal.loginFile()).doesNotExist();
    assertThat(TestRealm.outcome(realm.bearer(token))).isIn("token_revoked", "logged_out");
    assertThat(
            realm
                .tokenRequest(
                    "grant_type",
                    "refresh_token",
                    "client_id",
                    TestRealm.APP,
                    "refresh_token",
                    refreshToken)
                .body())
        .contains("invalid_grant");
  }

  @Test
  void damagedFileIsNamedAndLeftAlone() throws IOException {
    terminal.logIn(someone());
    String cut = Files.readString(terminal.loginFile()).substring(0, 200);
    Files.writeString(terminal.loginFile(), cut);
    for (String command : List.of("token", "status", "logout", "login")) {
      assertThat(terminal.failure(command)).contains(terminal.loginFile() + " is damaged");
    }
    assertThat(terminal.failure("login", "--realm-url", realm.url())).contains("is damaged");
    assertThat(terminal.loginFile()).hasContent(cut);
  }

  @Test
  void passwordLoginNeedsAClientThatAllowsItAndNeverShowsThePassword() {
    TestUser user = someone();
    terminal.with("REDWIRE_PASSWORD", user.password());
    assertThat(
            terminal.failure(
                "login", "--realm-url", realm.url(), "--password", "--username", user.name()))
        .contains("unauthorized_client", "--client-id")
        .doesNotContain(user.password());
  }

  @Test
  void userWithoutARoleIsWarned() {
    assertThat(terminal.logIn(realm.addUser("roleless")).err())
        .contains("not good for the database");
  }

  @ParameterizedTest
  @ValueSource(strings = {"PS256", "ES256", "EdDSA"})
  void idTokensOfOtherAlgorithmsPass(String algorithm) {
    TestRealm signing = TestRealm.create();
    signing.update("", Map.of("defaultSignatureAlgorithm", algorithm));
    assertThat(terminal.logIn(signing.addUser("sam", "read")).out()).contains("as sam");
  }

  @Test
  void poolsSupplierSignsInAtOnceAndKeepsItsToken() throws IOException {
    TestUser service = realm.addService("reports", "read");
    OAuthClient client = Realm.discover(new WebClient(), realm.url()).client("reports");

    TokenSupplier tokens =
        TokenSupplier.forService(
            client.withSecret(new Secret(service.password())), LoginOptions.DEFAULT);

    assertThat(realm.bearer(tokens.get().reveal()).at("/identity/username").asText())
        .isEqualTo(service.name());
    assertThat(tokens.get()).isEqualTo(tokens.get());
    assertThatThrownBy(
            () ->
                TokenSupplier.forService(
                    client.withSecret(new Secret("wrong")), LoginOptions.DEFAULT))
        .isInstanceOf(RefusedException.class);
  }

  @Test
  void serviceSignsInAgainFromItsSecretFile() throws IOException {
    TestUser service = realm.addService("etl", "read");
    Path file =
        Files.writeString(
            terminal.home().resolve("secret"), "\uFEFF" + service.password() + "\r\n");
    terminal.with("REDWIRE_CLIENT_SECRET_FILE", file);
    terminal
        .redwire(
            "login",
            "--realm-url",
            " " + realm.url() + "/\r\n",
            "--client-credentials",
            "--client-id",
            "etl")
        .succeed();
    assertThat(Files.readString(terminal.loginFile())).doesNotContain(service.password());
    String first = terminal.with("REDWIRE_CLIENT_SECRET_FILE", "").token();
    terminal.age();
    String second = terminal.token();
    assertThat(second).isNotEqualTo(first);
    assertThat(realm.bearer(second).at("/identity/username").asText()).isEqualTo(service.name());
    terminal.redwire("logout").succeed();
    assertThat(TestRealm.outcome(realm.bearer(second))).isEqualTo("token_revoked");
  }

  @ParameterizedTest
  @ValueSource(strings = {"rsa", "ec"})
  void serviceSignsInWithASignedJwt(String kind) throws Exception {
    TestKeys keys = kind.equals("rsa") ? TestKeys.rsa(kind) : TestKeys.ec(kind);
    realm.addService(kind, "read");
    String certificate =
        Base64.getEncoder()
            .encodeToString(Pem.certificates(keys.certificate()).get(0).getEncoded());
    Object attributes =
        Map.of(
            "jwt.credential.certificate",
            certificate,
            "token.endpoint.auth.signing.alg",
            kind.equals("rsa") ? "RS256" : "ES256");
    realm.update(
        realm.clientPath(kind),
        Map.of("clientAuthenticatorType", "client-jwt", "attributes", attributes));
    terminal
        .redwire(
            "login",
            "--realm-url",
            realm.url(),
            "--client-credentials",
            "--client-id",
            kind,
            "--signing-key",
            keys.key())
        .succeed();
    terminal.age();
    assertThat(TestRealm.outcome(realm.bearer(terminal.token()))).isEqualTo("ok");
  }
}
