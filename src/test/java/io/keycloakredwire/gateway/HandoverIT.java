package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Engine accounts that exist already, and a change of the shadow secret. */
@Tag("slow")
class HandoverIT {
  private static final String NEW_SECRET = "another-shadow-secret-0123456789-0123456789";

  private static TestRealm realm;
  private static RedDb engine;

  private final Map<String, String> environment = new HashMap<>();
  private TestGateway gateway;

  @BeforeAll
  static void startEngine() {
    realm = TestRealm.create("tenant.name=acme");
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
  }

  @AfterAll
  static void stopEngine() {
    engine.close();
  }

  @BeforeEach
  void startGateway() {
    environment.put("REDWIRE_STATE_DIR", Child.folder("state").toString());
    environment.put("REDWIRE_SHADOW_SECRET", TestGateway.SHADOW_SECRET);
    environment.put("REDWIRE_ENGINE_PASSWORD", RedDb.ROOT_PASSWORD);
    gateway = new TestGateway(realm).before(engine);
    restart();
  }

  @AfterEach
  void stopGateway() {
    gateway.close();
  }

  @Test
  void foreignAccountIsLeftAloneUntilTheOperatorHandsItOver() {
    engine.addAccount("zoë", "acme", "her own password", "write");
    TestUser user = realm.addUser("zoë", "write");
    assertThat(gateway.connect().scram(user).refusal()).contains("someone else");
    engine.signIn("zoë", "acme", "her own password").ok();

    environment.put("LC_ALL", "C.UTF-8");
    Path name = Unchecked.get(() -> Files.writeString(Child.folder("name").resolve("name"), "zoë"));
    String script =
        "exec \"$0\" -jar target/redwire.jar shadow adopt --tenant acme --subject $1 \"$(cat \"$2\")\"";
    Child.start(withEngine(), "sh", "-c", script, Child.java(), user.id(), name).succeed();

    assertThat(gateway.connect().scram(user).accepted().who()).isEqualTo("zoë acme write");
    assertThat(engine.signIn("zoë", "acme", "her own password").status()).isEqualTo(401);
  }

  @Test
  void nameThatSqlCannotSpellIsHandedOverWithItsPassword() {
    engine.addAccount("a.b@example.test", "acme", "known password", "write");
    TestUser user = realm.addUser("a.b@example.test", "read");
    Child refused = adopt(user);
    assertThat(refused.exitCode()).isOne();
    assertThat(refused.err()).contains("REDWIRE_ACCOUNT_PASSWORD");

    environment.put("REDWIRE_ACCOUNT_PASSWORD", "known password");
    adopt(user).succeed();

    assertThat(gateway.connect().scram(user).accepted().who())
        .isEqualTo("a.b@example.test acme read");
  }

  @Test
  void userWhoWasCreatedAgainGetsTheOldAccountBack() {
    TestUser old = realm.addUser("c.d", "write");
    gateway.connect().scram(old).accepted().close();
    realm.admin("DELETE", old.path(), null).ok();
    TestUser again = realm.addUser("c.d", "write");

    adopt(again, "--from-subject", old.id()).succeed();

    assertThat(gateway.connect().scram(again).accepted().who()).isEqualTo("c.d acme write");
  }

  @Test
  void adminAccountNeverServesAWriter() {
    engine.addAccount("mighty", "acme", "a password", "admin");
    TestUser user = realm.addUser("mighty", "write");

    Child adoption = adopt(user);

    assertThat(adoption.exitCode()).isOne();
    assertThat(adoption.err()).contains("has the role admin");
    engine.signIn("mighty", "acme", "a password").ok();
    assertThat(gateway.connect().scram(user).refusal()).contains("someone else");
  }

  @Test
  void shadowSecretChangesWithoutLockingAnyoneOut() {
    TestUser plain = realm.addUser("erin", "read");
    TestUser dotted = realm.addUser("e.f", "write");
    Stream.of(plain, dotted).forEach(user -> gateway.connect().scram(user).accepted().close());

    environment.put("REDWIRE_SHADOW_SECRET", NEW_SECRET);
    environment.put("REDWIRE_PREVIOUS_SHADOW_SECRETS", TestGateway.SHADOW_SECRET);
    restart();
    Stream.of(plain, dotted).forEach(user -> gateway.connect().scram(user).accepted().close());
    assertThat(Child.redwire(withEngine(), "shadow", "rekey").succeed().lines())
        .containsExactly("acme/e.f: needs_previous_secret", "acme/erin: changed");

    environment.put("REDWIRE_PREVIOUS_SHADOW_SECRETS", "");
    restart();
    assertThat(gateway.connect().scram(plain).accepted().who()).isEqualTo("erin acme read");
    assertThat(gateway.connect().scram(dotted).refusal()).contains("someone else");
  }

  @Test
  void usersWithNewIdsGetTheirAccountsBackByOneCommand() {
    List<String> names = List.of("ida", "i.d.a", "unnamed");
    for (String name : names) {
      TestUser user = realm.addUser(name, "read");
      gateway.connect().scram(user).accepted().close();
      realm.admin("DELETE", user.path(), null).ok();
    }
    List<TestUser> again = names.stream().map(name -> realm.addUser(name, "read")).toList();
    assertThat(gateway.connect().scram(again.get(0)).refusal()).contains("redwire shadow relink");
    environment.put("REDWIRE_REALM_URL", realm.url());
    environment.put("REDWIRE_ADMIN_TOKEN", realm.server().adminToken());

    assertThat(Child.redwire(withEngine(), "shadow", "relink").succeed())
        .as("none is from a directory")
        .isEmpty();
    assertThat(Child.redwire(withEngine(), "shadow", "relink", "--dry-run", "ida").succeed())
        .contains("would_relink");
    assertThat(Child.redwire(withEngine(), "shadow", "relink", "ida", "i.d.a").succeed().lines())
        .containsExactly("acme/i.d.a: on_this_gateway", "acme/ida: on_all_gateways");

    assertThat(again)
        .map(user -> gateway.connect().scram(user).isAccepted())
        .containsExactly(true, true, false);
  }

  private Child adopt(TestUser user, String... more) {
    Stream<String> common =
        Stream.of("shadow", "adopt", "--tenant", "acme", "--subject", user.id(), user.name());
    return Child.redwire(withEngine(), Stream.concat(common, Stream.of(more)).toArray());
  }

  private Map<String, String> withEngine() {
    environment.put("REDWIRE_ENGINE", engine.address());
    environment.put("REDWIRE_ENGINE_HTTP", engine.httpUrl());
    return environment;
  }

  private void restart() {
    if (gateway.child() != null) {
      gateway.close();
    }
    environment.forEach(gateway::with);
    gateway.start();
  }
}
