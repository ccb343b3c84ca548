package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/** The example relay, which shows that an engine in any language can point at the realm. */
class RelayIT {
  private static final Path RELAY = Path.of("examples", "relay", "relay.py");

  @Test
  void relayOfUnderSixtyLinesRunsEachHandshake() throws IOException {
    Path python = Prerequisite.program("python3");
    TestRealm realm = TestRealm.create("tenant.name=acme");
    TestUser alice = realm.addUser("alice", "write");
    int port = Child.freePort();
    Map<String, String> environment =
        Map.of("REDWIRE_REALM_URL", realm.url(), "REDWIRE_CLIENT_SECRET", realm.gatewaySecret());

    try (Child relay = Child.start(environment, python, "-I", "-S", RELAY, port)) {
      relay.until(() -> relay.out().contains("listening"));
      List<UnaryOperator<Wire>> ways =
          List.of(w -> w.scram(alice), w -> w.bearer(alice.token()), w -> w.jwt(alice.token()));
      for (UnaryOperator<Wire> way : ways) {
        try (Wire wire = Wire.to(port)) {
          assertThat(way.apply(wire).accepted().text())
              .contains("\"role\":\"write\"", "\"tenant\":\"acme\"");
        }
      }
      try (Wire wire = Wire.to(port)) {
        assertThat(wire.scram("alice", "a guess").refusal()).isEqualTo("authentication failed");
      }
      await().untilAsserted(() -> assertThat(relay.out()).contains(alice.id(), "wrong_password"));
    }
    assertThat(Files.readAllLines(RELAY)).hasSizeLessThan(60);
  }
}
