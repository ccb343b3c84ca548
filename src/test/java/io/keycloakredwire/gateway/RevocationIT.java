package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Open connections end when their grant does. Every cause of that is tested at the realm itself.
 */
class RevocationIT {
  private TestRealm realm;
  private TestUser alice;
  private TestGateway gateway;

  @BeforeEach
  void start() {
    realm = TestRealm.create();
    alice = realm.addUser("alice", "write");
    gateway = new TestGateway(realm).start();
  }

  @AfterEach
  void stop() {
    gateway.close();
  }

  @Test
  void disablingEndsOnlyThatUsersConnectionsOnEveryGateway() {
    try (TestGateway second = new TestGateway(realm).start()) {
      String token = alice.token();
      List<Wire> hers =
          List.of(
              gateway.connect().scram(alice),
              gateway.connect().bearer(token),
              second.connect().jwt(token));
      Wire his = gateway.connect().scram(realm.addUser("bob", "read")).accepted();

      alice.update(Map.of("enabled", false));

      assertThat(hers)
          .allSatisfy(
              wire ->
                  assertThat(wire.accepted().ending())
                      .isEqualTo("access ended (user_disabled): The user is disabled."));
      assertThat(gateway.connect().bearer(token).refusal()).isEqualTo("authentication failed");
      assertThat(his.answersPing()).isTrue();
      assertThat(gateway.metric("redwire_connections_ended_total{cause=\"user_disabled\""))
          .isEqualTo(2);
    }
  }

  @Test
  void cachedTokenIsCheckedWithoutAnOpenConnection() {
    JsonNode login = alice.login(TestRealm.APP, "openid");
    String token = login.get("access_token").asText();
    gateway.connect().bearer(token).accepted().close();

    realm.admin("DELETE", "/sessions/" + login.get("session_state").asText(), null).ok();

    await().until(() -> gateway.metric("redwire_grants") == 0);
    assertThat(gateway.connect().bearer(token).refusal()).isEqualTo("authentication failed");
  }

  @Test
  void connectionOutlivesItsTokenButTheTokenOpensNoNewOne() {
    realm.update("", Map.of("accessTokenLifespan", 12));
    String token = alice.token();
    Wire open = gateway.connect().bearer(token).accepted();

    await().until(() -> !gateway.connect().bearer(token).isAccepted());
    Unchecked.run(() -> Thread.sleep(2500));

    assertThat(open.answersPing()).isTrue();
  }

  @Test
  void notBeforeEndsConnectionsAndTheGatewayRenewsItsOwnToken() {
    Wire open = gateway.connect().scram(alice).accepted();
    Unchecked.run(() -> Thread.sleep(1100));

    realm.update("", Map.of("notBefore", Instant.now().getEpochSecond()));

    assertThat(open.ending()).contains("not_before");
    assertThat(gateway.connect().scram(alice).isAccepted()).isTrue();
  }

  @Test
  void turningRedWireOffIsNoOutage() {
    String token = alice.token();
    Wire open = gateway.connect().bearer(token).accepted();

    realm.set("enabled=false");
    assertThat(open.ending()).contains("redwire_disabled");
    assertThat(gateway.connect().bearer(token).refusal()).contains("does not have RedWire enabled");

    realm.set("enabled=true");
    assertThat(gateway.connect().bearer(token).isAccepted()).isTrue();
  }
}
