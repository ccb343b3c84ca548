package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Haproxy;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class LimitsIT {
  private static TestRealm realm;
  private static TestUser alice;

  @BeforeAll
  static void createRealm() {
    realm = TestRealm.create();
    alice = realm.addUser("alice", "write");
  }

  @Test
  void silentConnectionsMakeWayForGoodOnesAndAFullGatewaySaysSo() {
    try (TestGateway gateway =
        new TestGateway(realm)
            .options("--max-connections", 12, "--max-handshakes-per-address", 5)
            .start()) {
      List<Wire> silent = Stream.generate(gateway::connect).limit(40).toList();
      await()
          .until(
              () ->
                  gateway.metric("redwire_handshakes_seconds_count{cause=\"too_many_handshakes")
                      == 35);
      List<Wire> good =
          Stream.generate(() -> gateway.connect().scram(alice).accepted()).limit(12).toList();

      Wire surplus = gateway.connect();
      surplus.read();
      assertThat(surplus.refusal()).contains("limit of connections");
      assertThat(good).allMatch(Wire::answersPing);
      Stream.concat(silent.stream(), good.stream()).forEach(Wire::close);
      await().until(() -> gateway.metric("redwire_connections_open") == 0);
    }
  }

  @Test
  void behindHaproxyFailuresCountAgainstTheRealAddress() throws IOException {

    try (TestGateway gateway =
            new TestGateway(realm)
                .options("--proxy-protocol", "127.0.0.1/32", "--max-failures-per-address", 3)
                .start();
        Haproxy haproxy = new Haproxy(gateway.port(), "send-proxy-v2")) {
      int port = haproxy.port();

      for (int i = 0; i < 3; i++) {
        assertThat(from("127.0.0.7", port).scram("nobody", "guess").refusal())
            .isEqualTo("authentication failed");
      }

      Wire blocked = from("127.0.0.7", port);
      blocked.read();
      assertThat(blocked.refusal()).contains("too many failed handshakes");
      assertThat(from("127.0.0.8", port).scram(alice).isAccepted()).isTrue();
      gateway.awaitLine("\"peer\":\"127.0.0.7\"", "too_many_failures");
      assertThat(realm.get("/events?type=LOGIN").findValuesAsText("ipAddress"))
          .contains("127.0.0.8");

      byte[] header = "PROXY TCP4 192.0.2.1 192.0.2.2 1 2\r\n".getBytes(UTF_8);
      assertThat(from("127.0.0.5", gateway.port()).write(header).isClosed()).isTrue();
      gateway.awaitLine("\"peer\":\"127.0.0.5\"", "bad_preamble");
      assertThat(gateway.connect().write(header).scram(alice).isAccepted()).isTrue();
      gateway.awaitLine("\"peer\":\"192.0.2.1\"", "accepted");
      assertThat(gateway.connect().write("not a PROXY header\r\n".getBytes(UTF_8)).isClosed())
          .isTrue();
    }
  }

  @Test
  void walkingAwayFromAChallengeCountsAsAFailure() {
    try (TestGateway gateway =
        new TestGateway(realm).options("--max-failures-per-address", 3).start()) {
      for (int i = 0; i < 3; i++) {
        Wire wire = gateway.connect().hello("scram-sha-256");
        wire.write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "n,,n=alice,r=x").encode()).close();
      }
      await().until(() -> gateway.metric("redwire_handshakes_seconds_count") == 3);
      await().until(() -> gateway.metric("redwire_connections_open") == 0);

      Wire blocked = gateway.connect();
      blocked.read();
      assertThat(blocked.refusal()).contains("too many failed handshakes");
    }
  }

  private static Wire from(String source, int port) throws IOException {
    return new Wire(
        new Socket(InetAddress.getLoopbackAddress(), port, InetAddress.getByName(source), 0));
  }
}
