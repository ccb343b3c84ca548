package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

/**
 * A gateway that stands still, as on a paused machine, while access ends and clients go on sending.
 */
class PausedGatewayIT {
  @Test
  void writeThatWasSentAfterItsAccessEndedNeverRuns() {
    TestRealm realm = TestRealm.create();
    TestUser disabled = realm.addUser("disabled", "write");
    TestUser leased = realm.addUser("leased", "read");
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start();
        Wire bystander = gateway.connect().scram(realm.addUser("bystander", "write")).accepted();
        Wire ofDisabled = gateway.connect().scram(disabled).accepted()) {
      bystander.rows("CREATE TABLE paused (who TEXT)");
      leased.lease("write", 6);
      Wire ofLeased = gateway.connect().scram(leased).accepted();
      long pid = gateway.child().process().pid();

      Child.start(Map.of(), "kill", "-STOP", pid).succeed();
      disabled.update(Map.of("enabled", false));
      await()
          .during(Duration.ofSeconds(2))
          .until(() -> leased.scram().at("/identity/role").asText().equals("read"));
      Map.of("disabled", ofDisabled, "leased", ofLeased, "bystander", bystander)
          .forEach(
              (who, wire) ->
                  wire.write(
                      Frame.query(99, "INSERT INTO paused (who) VALUES ('" + who + "')").encode()));
      Child.start(Map.of(), "kill", "-CONT", pid).succeed();

      assertThat(ofDisabled.ending()).contains("user_disabled");
      assertThat(ofLeased.ending()).contains("lease_ended");
      assertThat(bystander.read().kind()).isEqualTo(FrameKind.RESULT);
      assertThat(bystander.rows("SELECT who FROM paused")).containsExactly("bystander");
    }
  }
}
