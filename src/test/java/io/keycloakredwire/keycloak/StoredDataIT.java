package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** One database through an upgrade, an export, the JAR's removal and return, and an import. */
@Tag("own-servers")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Tag("slow")
class StoredDataIT {
  private static final String[] SETTINGS = {
    "methods=scram-sha-256,bearer", "audience=db", "tenant.source=group-attribute",
    "claim.role=db_role", "scram.iterations=5000", "key.max-days=7"
  };
  private static Postgres postgres;
  private static Distribution keycloak;
  private static Stored moved;
  private static Stored staying;

  /** A realm with a credential of each kind, and how it answered when they were new. */
  private static final class Stored {
    final TestRealm made;
    final TestUser ann;
    final TestUser bob;
    final String databasePassword;
    final String key;
    final JsonNode settings;
    final String decoySalt;
    final List<JsonNode> accepted;

    Stored(Keycloak server) {
      made = TestRealm.stock(server, SETTINGS);
      ann = made.addUser("ann", "write", "sales").withPassword("cafe\u0301 🔑");
      bob = made.addUser("bob", "admin");
      String group = AccessRuleIT.group(made, "", "north");
      List.of(ann, bob).forEach(user -> AccessRuleIT.join(user, group));
      String bobs = "/redwire" + bob.path();
      databasePassword = made.admin("POST", bobs + "/password", null).ok().get("password").asText();
      Object request = Map.of("name", "job", "days", 5, "role", "read");
      key = made.admin("POST", bobs + "/keys", request).ok().get("key").asText();
      settings = made.get("/redwire");
      decoySalt = ScramAttempt.begin(made, "nobody", "x").salt();
      accepted = logins(made);
      assertThat(accepted).map(TestRealm::outcome).containsOnly("ok");
    }

    /** The realm, seen without an engine token from an earlier server. */
    TestRealm now() {
      return new TestRealm(made.server(), made.name());
    }

    List<JsonNode> logins(TestRealm realm) {
      return List.of(
          realm.scram("ann", ann.password()),
          realm.scram("ann", "caf\u00e9 🔑"),
          realm.scram("bob", databasePassword),
          realm.bearer(key));
    }

    void assertUnchanged() {
      TestRealm realm = now();
      assertThat(realm.get("/redwire")).isEqualTo(settings);
      assertThat(logins(realm))
          .map(answer -> answer.get("identity"))
          .isEqualTo(accepted.stream().map(answer -> answer.get("identity")).toList());
      assertThat(accepted).map(realm::grantState).containsOnly("holds");
      assertThat(ScramAttempt.begin(realm, "nobody", "x").salt()).isEqualTo(decoySalt);
      assertThat(realm.bearer(ann.token()).get("identity"))
          .isEqualTo(accepted.get(0).get("identity"));
      assertThat(realm.get("/components?name=redwire-v1")).hasSize(1);
    }
  }

  @BeforeAll
  static void fillTheOldestKeycloakAndUpgradeIt() {
    postgres = Postgres.start();
    int port = Child.freePort();
    keycloak = postgres.serve(new Distribution(Distribution.OLDEST, port), "keycloak");
    Keycloak server = keycloak.start();
    moved = new Stored(server);
    staying = new Stored(server);
    keycloak.close();
    keycloak = postgres.serve(new Distribution(Distribution.NEWEST, port), "keycloak");
    keycloak.start();
  }

  @AfterAll
  static void stopServers() {
    if (keycloak != null) {
      keycloak.close();
    }
    if (postgres != null) {
      postgres.close();
    }
  }

  @Test
  @Order(1)
  void upgradeKeepsEveryCredentialSettingAndGrant() {
    assertThat(keycloak.child().output())
        .contains("Keycloak " + Distribution.NEWEST, "Updating database");
    moved.assertUnchanged();
    staying.assertUnchanged();
  }

  @Test
  @Order(2)
  void everyUserSignsInWithoutTheJar() throws IOException {
    keycloak.close();
    Path file = Files.createDirectories(keycloak.home().resolve("data/import")).resolve("r.json");
    keycloak
        .command("export", "--optimized", "--realm", moved.made.name(), "--file", file.toString())
        .succeed();
    assertThat(Files.readString(file))
        .contains("redwire-scram")
        .doesNotContain(moved.databasePassword, moved.key, moved.bob.password());
    Files.delete(keycloak.home().resolve(Distribution.PROVIDER));
    keycloak.start();

    TestRealm realm = staying.now();
    assertThat(Http.get(realm.url() + "/redwire/configuration").status()).isEqualTo(404);
    for (TestUser user : List.of(staying.ann, staying.bob)) {
      assertThat(TestRealm.claims(user.token()).get("sub").asText()).isEqualTo(user.id());
      new FormBrowser(realm, "")
          .submit("username", user.name(), "password", user.password())
          .signedIn();
      assertThat(user.credentialTypes()).contains("password");
    }
  }

  @Test
  @Order(3)
  void passwordChangedWithoutTheJarEndsTheOldVerifier() throws IOException {
    TestUser changed = staying.ann.withPassword("set while the JAR was away");
    moved.made.admin("DELETE", "", null).ok();
    keycloak.close();
    Files.copy(Distribution.PROVIDER, keycloak.home().resolve(Distribution.PROVIDER));
    keycloak.start("--import-realm");

    TestRealm realm = staying.now();
    assertThat(staying.logins(realm))
        .map(TestRealm::outcome)
        .containsExactly("no_verifier", "no_verifier", "ok", "ok");
    assertThat(realm.grantState(staying.accepted.get(0))).isEqualTo("password_changed");
    changed.token();
    assertThat(outcome(realm.scram("ann", changed.password()))).isEqualTo("ok");
    assertThat(outcome(realm.scram("ann", staying.ann.password()))).isEqualTo("wrong_password");
  }

  @Test
  @Order(4)
  void exportAndImportKeepEveryCredentialSettingAndGrant() {
    assertThat(keycloak.child().output()).contains("Realm '" + moved.made.name() + "' imported");
    moved.assertUnchanged();
  }
}
