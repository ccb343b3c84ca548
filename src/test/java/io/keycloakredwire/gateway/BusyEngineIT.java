package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** An engine that is up, but needs longer for a new account than a handshake may last. */
@Tag("slow")
class BusyEngineIT {
  private static TestRealm realm;
  private static RedDb engine;
  private static FaultyProxy http;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    engine.sql("CREATE TABLE notes (body TEXT)");
    engine.policy("redwire", "table:notes", "select", "insert");
    http = new FaultyProxy(engine.httpUrl());
    gateway =
        new TestGateway(realm)
            .withEngineSecrets()
            .options("--engine", engine.address(), "--engine-http", http.url())
            .start();
    // A new account takes six calls.
    http.delay(Duration.ofSeconds(2));
  }

  @AfterAll
  static void stop() {
    gateway.close();
    http.close();
    engine.close();
  }

  @Test
  void clientGetsAuthOkInTimeAndItsFirstQueryWaitsForTheAccount() {

    Wire wire = gateway.connect().scram(realm.addUser("patient", "write")).accepted();

    assertThat(http.count("acme.patient/effective-permissions"))
        .as("the account is not ready")
        .isLessThan(2);
    assertThat(wire.who()).isEqualTo("patient acme write");
    assertThat(wire.sql("SELECT * FROM notes").kind()).as(wire::text).isEqualTo(FrameKind.RESULT);
  }

  @Test
  void framesThatWaitedAreHeldToTheRole() {
    Wire wire = gateway.connect().scram(realm.addUser("eager", "read")).accepted();

    assertThat(wire.call(0x04, "{\"collection\":\"notes\",\"payload\":{\"body\":\"x\"}}").text())
        .contains("the role read may not send");
  }

  @Test
  void grantThatEndsDuringTheWaitEndsTheConnection() {
    TestUser user = realm.addUser("leaver", "write");
    Wire wire = gateway.connect().scram(user).accepted();

    user.update(Map.of("enabled", false));

    assertThat(wire.ending()).contains("access ended (user_disabled)");
  }

  @Test
  void refusalAfterAuthOkIsAnErrorFrameAndAuditedAsARefusal() {
    TestUser user = realm.addUser("namesake", "write");
    engine.addAccount("namesake", "acme", "someone-else's-password", "write");
    http.delay(Duration.ofMillis(2500));
    try {
      Wire wire = gateway.connect().scram(user).accepted();

      assertThat(wire.ending()).contains("belongs to someone else");
      gateway.awaitLine("namesake", "refused", "foreign_account");
    } finally {
      http.delay(Duration.ofSeconds(2));
    }
  }
}
