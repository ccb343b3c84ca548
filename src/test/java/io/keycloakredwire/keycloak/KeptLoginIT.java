package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Handshakes;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Whether an open connection keeps its login from idling out. */
class KeptLoginIT {
  private static final int IDLE_SECONDS = 10;

  /** One realm's gateway, which remembers every token and has a connection for some. */
  private record Site(TestRealm realm, Authenticator gateway) implements AutoCloseable {
    static Site of(TestRealm realm) {
      realm.update(
          "",
          Map.of("ssoSessionIdleTimeout", IDLE_SECONDS, "offlineSessionIdleTimeout", IDLE_SECONDS));
      return new Site(
          realm,
          Authenticator.builder(URI.create(realm.url()))
              .client("redwire-gateway", new Secret(realm.gatewaySecret()))
              .timeout(Duration.ofSeconds(20))
              .checkInterval(Duration.ofMillis(500))
              .build());
    }

    JsonNode present(String token, boolean staysOpen) {
      Grant grant = ((Outcome.Accepted) Handshakes.present(gateway, token)).grant();
      if (staysOpen) {
        grant.watch(cause -> {});
      }
      return realm.bearer(token);
    }

    @Override
    public void close() {
      gateway.close();
    }
  }

  /** The token of a service that gets refresh tokens, and so has a login like a person's. */
  private static String refreshingService(TestRealm realm) {
    TestUser service = realm.addService("job", "read");
    Object refreshing = Map.of("client_credentials.use_refresh_token", "true");
    realm.update(realm.clientPath("job"), Map.of("attributes", refreshing));
    return realm.serviceToken("job", service.password());
  }

  @Test
  void onlyAnOpenConnectionKeepsItsLoginAndOnlyWhereTheRealmSaysSo() {
    try (Site on = Site.of(TestRealm.create("token.keep-login=true"));
        Site off = Site.of(TestRealm.create())) {
      TestUser alice = on.realm.addUser("alice", "read");
      List<JsonNode> kept =
          List.of(
              on.present(refreshingService(on.realm), true),
              on.present(
                  alice.login(TestRealm.APP, "offline_access").get("access_token").asText(), true),
              on.present(alice.token(), true));
      JsonNode remembered = on.present(alice.token(), false);
      List<JsonNode> unkept =
          List.of(
              off.present(refreshingService(off.realm), true),
              off.present(off.realm.addUser("bob", "read").token(), true));

      await()
          .pollInterval(Duration.ofSeconds(1))
          .untilAsserted(
              () -> assertThat(unkept).map(off.realm::grantState).containsOnly("logged_out"));
      assertThat(on.realm.grantState(remembered)).isEqualTo("logged_out");
      assertThat(kept).map(on.realm::grantState).containsOnly("holds");

      on.realm.update("", Map.of("ssoSessionMaxLifespan", IDLE_SECONDS));
      assertThat(on.realm.grantState(kept.get(2))).isEqualTo("logged_out");
    }
  }
}
