package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.Chromium.submit;
import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Page;
import com.unboundid.ldap.listener.InMemoryDirectoryServer;
import com.unboundid.ldap.listener.InMemoryDirectoryServerConfig;
import com.unboundid.ldap.listener.InMemoryListenerConfig;
import com.unboundid.ldap.sdk.LDAPException;
import com.unboundid.ldap.sdk.Modification;
import com.unboundid.ldap.sdk.ModificationType;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.InetAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.api.parallel.ResourceLock;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Users whose own password Keycloak does not hold: from LDAP, and from another realm. */
@DisabledIfSystemProperty(
    named = "keycloak.runner",
    matches = "docker",
    disabledReason = "Keycloak must reach loopback")
@ResourceLock("user cache")
class FederatedUserIT {
  private static final String BASE = "dc=example,dc=test";
  private static Chromium chromium;
  private static InMemoryDirectoryServer ldap;

  @BeforeAll
  static void start() throws Exception {
    chromium = new Chromium();
    InMemoryDirectoryServerConfig config = new InMemoryDirectoryServerConfig(BASE);
    config.setListenerConfigs(
        InMemoryListenerConfig.createLDAPConfig("ldap", InetAddress.getLoopbackAddress(), 0, null));
    config.setSchema(null);
    ldap = new InMemoryDirectoryServer(config);
    ldap.add("dn: " + BASE, "objectClass: domain", "dc: example");
    ldap.startListening();
  }

  @AfterAll
  static void stop() {
    if (chromium != null) {
      chromium.close();
      ldap.shutDown(true);
    }
  }

  private static void hire(String name) throws Exception {
    ldap.add(
        "dn: uid=" + name + "," + BASE,
        "objectClass: inetOrgPerson",
        "uid: " + name,
        "cn: Test",
        "sn: User",
        "mail: " + name + "@example.test",
        "userPassword: in-ldap");
  }

  /** A user of a new realm that reads the directory, with more of the provider's options. */
  private static TestUser ldapUser(String name, Map<String, String> options) throws Exception {
    hire(name);
    Map<String, String> config =
        new HashMap<>(
            Map.of(
                "vendor",
                "other",
                "editMode",
                "READ_ONLY",
                "connectionUrl",
                "ldap://127.0.0.1:" + ldap.getListenPort(),
                "authType",
                "none",
                "usersDn",
                BASE,
                "usernameLDAPAttribute",
                "uid",
                "rdnLDAPAttribute",
                "uid",
                "uuidLDAPAttribute",
                "entryUUID",
                "userObjectClasses",
                "inetOrgPerson",
                "customUserSearchFilter",
                "(!(nsAccountLock=true))"));
    config.putAll(options);
    Map<String, List<String>> lists = new HashMap<>();
    config.forEach((key, value) -> lists.put(key, List.of(value)));
    TestRealm realm = TestRealm.create();
    realm
        .admin(
            "POST",
            "/components",
            Map.of(
                "name",
                "ldap",
                "providerId",
                "ldap",
                "providerType",
                "org.keycloak.storage.UserStorageProvider",
                "config",
                lists))
        .ok();
    // Keycloak maps no role to a read-only user whom it has not imported.
    realm
        .admin(
            "POST",
            "/roles/default-roles-" + realm.name() + "/composites",
            List.of(realm.role("write")))
        .ok();
    return new TestUser(
        realm,
        realm.get("/users?exact=true&username=" + name).at("/0/id").asText(),
        name,
        "in-ldap");
  }

  @Test
  void usersWhoAreImportedAgainGetTheirEngineAccountsBackWithoutBeingNamed() throws Exception {
    TestUser user = ldapUser("returner", Map.of());
    TestRealm realm = user.realm();
    String state = Child.folder("state").toString();
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway =
            new TestGateway(realm).before(engine).with("REDWIRE_STATE_DIR", state).start()) {
      gateway.connect().bearer(user.token()).accepted().close();
      String provider = realm.get(user.path()).get("federationLink").asText();
      realm.admin("POST", "/user-storage/" + provider + "/remove-imported-users", null).ok();
      String token = user.token();
      assertThat(gateway.connect().bearer(token).refusal()).contains("redwire shadow relink");

      Map<String, String> secrets =
          Map.of(
              "REDWIRE_SHADOW_SECRET",
              TestGateway.SHADOW_SECRET,
              "REDWIRE_ADMIN_TOKEN",
              realm.server().adminToken());
      Child.redwire(
              secrets,
              "shadow",
              "relink",
              "--realm-url",
              realm.url(),
              "--state-dir",
              state,
              "--engine",
              engine.address(),
              "--engine-http",
              engine.httpUrl())
          .succeed();

      assertThat(gateway.connect().bearer(token).accepted().who()).startsWith("returner ");
    }
  }

  @Test
  void nothingOfALeaversPassesToANewcomerWithTheirName() throws Exception {
    TestUser user = ldapUser("kim", Map.of("importEnabled", "false", "cachePolicy", "NO_CACHE"));
    TestRealm realm = user.realm();
    String key = user.newKey(Map.of()).get("key").asText();
    String password = ApiKeyIT.password(user);
    JsonNode login = user.login(TestRealm.APP, "openid offline_access");
    String state = Child.folder("state").toString();
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway =
            new TestGateway(realm).before(engine).with("REDWIRE_STATE_DIR", state).start()) {
      gateway.connect().bearer(key).accepted().close();
      user.lease("admin", 600);
      List<Supplier<JsonNode>> leavers =
          List.of(
              () -> realm.bearer(key),
              () -> realm.scram("kim", password),
              () ->
                  realm.bearer(
                      realm.refresh(TestRealm.APP, login).ok().get("access_token").asText()));
      List<JsonNode> open = leavers.stream().map(Supplier::get).toList();
      assertThat(open).map(TestRealm::outcome).containsOnly("ok");

      ldap.delete("uid=kim," + BASE);
      hire("kim");

      assertThat(leavers)
          .map(each -> outcome(each.get()))
          .containsExactly("key_invalid", "no_verifier", "logged_out");
      assertThat(open).map(realm::grantState).doesNotContain("holds");
      assertThat(
              TestRealm.claims(
                      realm.refresh(TestRealm.APP, login).ok().get("access_token").asText())
                  .has("redwire_username"))
          .as("what a local check goes by")
          .isFalse();
      assertThat(LeaseIT.access(realm.bearer(user.token()))).isEqualTo("write []");
      assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok()).isEmpty();
      assertThat(outcome(realm.scram("kim", ApiKeyIT.password(user)))).isEqualTo("ok");
      assertThat(gateway.connect().bearer(user.token()).refusal()).contains("redwire shadow");
    }
  }

  private static void disable(TestUser user) throws LDAPException {
    ldap.modify(
        "uid=" + user.name() + "," + BASE,
        new Modification(ModificationType.REPLACE, "nsAccountLock", "true"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void ldapUserConnectsUntilTheCacheSeesThemDisabled(boolean imported) throws Exception {
    TestUser user =
        ldapUser(
            "lena-" + imported,
            Map.of(
                "importEnabled",
                "" + imported,
                "cachePolicy",
                "MAX_LIFESPAN",
                "maxLifespan",
                "2000"));
    TestRealm realm = user.realm();
    Page page = AccessPageIT.open(chromium.window(), user);
    submit(page, "#rw-reset-password");
    submit(page, "#rw-reset-password");
    String password = page.textContent("#rw-secret");
    String key = AccessPageIT.createKey(page, "k");
    List<JsonNode> accepted = List.of(realm.scram(user.name(), password), realm.bearer(key));
    assertThat(accepted).map(TestRealm::outcome).containsOnly("ok");
    assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok().at("/0/last_used").isTextual())
        .isTrue();
    assertThat(accepted).map(realm::grantState).containsOnly("holds");
    assertThat(ExportIT.export(realm, "").ok().findValuesAsText("username"))
        .containsExactly(user.name());

    realm.expectSilentChanges();
    disable(user);

    await()
        .untilAsserted(() -> assertThat(accepted).map(realm::grantState).doesNotContain("holds"));
    assertThat(outcome(realm.scram(user.name(), password))).isNotEqualTo("ok");
    assertThat(outcome(realm.bearer(key))).isNotEqualTo("ok");
  }

  @Test
  void withoutACacheItEndsAtTheNextCheck() throws Exception {
    TestUser user = ldapUser("nina", Map.of("cachePolicy", "NO_CACHE"));
    JsonNode accepted = user.realm().scram(user.name(), ApiKeyIT.password(user));
    assertThat(user.realm().grantState(accepted)).isEqualTo("holds");
    disable(user);
    assertThat(user.realm().grantState(accepted)).isEqualTo("user_not_found");
  }

  @Test
  void underTheDefaultCachePolicyItLastsUntilTheCacheIsCleared() throws Exception {
    TestUser user = ldapUser("otto", Map.of());
    TestRealm realm = user.realm();
    JsonNode accepted = realm.bearer(ApiKeyIT.key(user).get("key").asText());
    assertThat(ApiKeyIT.call("GET", user, "/keys", null).ok().at("/0/last_used").isTextual())
        .isTrue();
    assertThat(realm.grantState(accepted)).isEqualTo("holds");
    disable(user);
    assertThat(realm.grantState(accepted)).isEqualTo("holds");
    realm.admin("POST", "/clear-user-cache", null).ok();
    assertThat(realm.grantState(accepted)).isEqualTo("user_not_found");
  }

  @Test
  void brokeredUserGetsAPassword() {
    TestRealm home = TestRealm.withoutRedWire(Keycloak.shared());
    TestRealm realm = TestRealm.create();
    TestUser user = home.addUser("bea");
    home.admin(
            "POST",
            "/clients",
            Map.of(
                "clientId",
                "other-realm",
                "secret",
                "test-broker-secret",
                "redirectUris",
                List.of(realm.url() + "/broker/home/endpoint")))
        .ok();
    String endpoints = home.url() + "/protocol/openid-connect";
    Object config =
        Map.of(
            "authorizationUrl",
            endpoints + "/auth",
            "tokenUrl",
            endpoints + "/token",
            "clientId",
            "other-realm",
            "clientSecret",
            "test-broker-secret",
            "clientAuthMethod",
            "client_secret_post");
    realm
        .admin(
            "POST",
            "/identity-provider/instances",
            Map.of("alias", "home", "providerId", "oidc", "config", config))
        .ok();
    realm
        .admin(
            "POST",
            "/roles/default-roles-" + realm.name() + "/composites",
            List.of(realm.role("read")))
        .ok();

    Page page = chromium.window();
    page.navigate(realm.url() + "/redwire/access");
    submit(page, "#social-home");
    assertThat(page.url()).startsWith(home.url()).contains("prompt=login");
    Chromium.signIn(page, user.name(), user.password());
    submit(page, "#rw-reset-password");

    assertThat(realm.scram("bea", page.textContent("#rw-secret")).at("/identity/role").asText())
        .isEqualTo("read");
  }
}
