package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A gateway whose way to Keycloak breaks. It reaches the realm by another name than the issuer's.
 */
class OutageIT {
  private static TestRealm realm;
  private static TestUser alice;
  private static FaultyProxy proxy;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create();
    alice = realm.addUser("alice", "write");
    proxy = new FaultyProxy(realm.server());
    gateway = behind(proxy, realm).start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    proxy.close();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "NONE")
  void confirmedClientsCarryOnAndOthersHearOfTheOutage(FaultyProxy.Fault fault) {
    String known = alice.token();
    String unseen = alice.token();
    await().until(() -> gateway.metric("redwire_realm_up") == 1);
    Wire open = admitted(() -> gateway.connect().bearer(known));

    proxy.set(fault);
    try {
      assertThat(gateway.connect().bearer(unseen).refusal()).contains("Keycloak) is unavailable");
      assertThat(gateway.connect().scram(alice).refusal()).contains("Keycloak) is unavailable");
      await().until(() -> gateway.metric("redwire_realm_up") == 0);
      assertThat(open.answersPing()).isTrue();
      assertThat(gateway.connect().bearer(known).isAccepted()).isTrue();
      String respelled = "{\"n\": 1, \"token\": \"" + known + "\"}";
      assertThat(gateway.connect().hello("bearer").respond(respelled).isAccepted()).isTrue();
    } finally {
      proxy.set(FaultyProxy.Fault.NONE);
    }
    await().until(() -> gateway.connect().bearer(unseen).isAccepted());
  }

  @Test
  void startsBeforeKeycloakAndEndsConnectionsWhenTheGraceIsOver() {
    TestRealm brief = TestRealm.create();
    TestUser user = brief.addUser("bob", "read");
    String token = user.token();
    // The gateway's own token then expires during the outage.
    brief.update("", Map.of("accessTokenLifespan", 4));
    try (FaultyProxy way = new FaultyProxy(brief.server());
        TestGateway own = behind(way, brief).options("--outage-grace", "5s")) {
      way.set(FaultyProxy.Fault.RESET);
      own.launch().until(() -> own.management("/health/ready").body().contains("realm has not"));
      assertThat(own.connect().scram(user).refusal()).contains("unavailable");
      way.set(FaultyProxy.Fault.NONE);
      own.child().until(() -> own.management("/health/ready").status() == 200);
      Wire open = admitted(() -> own.connect().bearer(token));

      way.set(FaultyProxy.Fault.HANG);
      assertThat(open.ending()).contains("outage_grace_over");
      assertThat(own.connect().bearer(token).refusal()).contains("unavailable");

      way.set(FaultyProxy.Fault.NONE);
      await().until(() -> own.connect().bearer(token).isAccepted());
    }
  }

  @Test
  void revocationDuringAnOutageTakesEffectWhenItEnds() {
    TestUser user = realm.addUser("carol", "read");
    Wire open = admitted(() -> gateway.connect().scram(user));

    proxy.set(FaultyProxy.Fault.SERVER_ERROR);
    user.revoke("read");
    proxy.set(FaultyProxy.Fault.NONE);

    assertThat(open.ending()).contains("no_role");
  }

  @Test
  void wrongClientSecretIsNamedInTheLogAndNeverShown() {
    try (TestGateway own = new TestGateway(realm.url(), "not-the-secret")) {
      own.launch();
      own.awaitLine("refused the client id or secret");
      own.awaitLine("Listening");

      assertThat(own.connect().scram(alice).refusal()).contains("unavailable");
      assertThat(own.child().output()).doesNotContain("not-the-secret");
    }
  }

  /** A cold Keycloak can miss the time-out that these gateways keep. */
  private static Wire admitted(Callable<Wire> attempt) {
    return await().until(attempt, Wire::isAccepted);
  }

  private static TestGateway behind(FaultyProxy way, TestRealm of) {
    return new TestGateway(way.url(of), of.gatewaySecret()).with("REDWIRE_REALM_TIMEOUT", "");
  }
}
