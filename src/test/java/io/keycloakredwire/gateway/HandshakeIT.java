package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A gateway without an engine, before a real Keycloak. */
class HandshakeIT {
  private static TestRealm realm;
  private static TestUser alice;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm =
        TestRealm.create("tenant.name=acme", "methods=scram-sha-256,oauth-jwt,bearer,anonymous");
    alice = realm.addUser("alice", "write");
    gateway = new TestGateway(realm).start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
  }

  @Test
  void eachMethodGivesTheRealmsRoleAndTenant() {
    String token = alice.token();
    for (Wire wire :
        List.of(
            gateway.connect().scram(alice),
            gateway.connect().bearer(token),
            gateway.connect().jwt(token))) {
      JsonNode ok = wire.accepted().json();
      assertThat(Stream.of("username", "role", "tenant").map(key -> ok.get(key).asText()))
          .containsExactly("alice", "write", "acme");
      assertThat(ok.get("session_id").asText()).isNotEmpty();
      wire.close();
    }
    assertThat(gateway.connect().anonymous().accepted().json().get("role").asText())
        .isEqualTo("read");
    gateway.awaitLine("\"peer\":\"127.0.0.1\"", "oauth-jwt", "\"alice\"", "\"acme\"", "accepted");
    assertThat(gateway.child().output())
        .doesNotContain(token, alice.password(), realm.gatewaySecret());
  }

  @Test
  void servesPingAndByeAndSaysThatItHasNoEngine() {
    Wire wire = gateway.connect().scram(alice).accepted();

    assertThat(wire.sql("SELECT 1").kind()).isEqualTo(FrameKind.ERROR);
    assertThat(wire.text()).contains("no engine");
    assertThat(wire.answersPing()).isTrue();
    assertThat(wire.call(FrameKind.BYE, "").kind()).isEqualTo(FrameKind.BYE);
    assertThat(wire.isClosed()).isTrue();
  }

  @Test
  void refusalsLookAlikeAndTheAuditLineHasTheCause() {
    Wire wrong = gateway.connect().scram("alice", "wrong");
    Wire unknown = gateway.connect().scram("no\nbody\"", "wrong");

    assertThat(wrong.refusal()).isEqualTo(unknown.refusal()).isEqualTo("authentication failed");
    assertThat(wrong.isClosed()).isTrue();
    gateway.awaitLine("\"user\":\"alice\"", "refused", "wrong_password");
    gateway.awaitLine("\"user\":\"no?body\\\"\"", "user_not_found");
    assertThat(gateway.metric("redwire_handshakes_seconds_count{cause=\"wrong_password\"")).isOne();
  }

  @Test
  void tokenThatTheGatewayRefusesIsStillAnEventOfTheRealm() {
    String idToken = alice.login(TestRealm.APP, "openid").get("id_token").asText();

    assertThat(gateway.connect().bearer(idToken).refusal()).isEqualTo("authentication failed");
    await()
        .untilAsserted(
            () ->
                assertThat(realm.get("/events?type=LOGIN_ERROR"))
                    .anyMatch(
                        e ->
                            e.get("error").asText().equals("token_type")
                                && e.get("ipAddress").asText().equals("127.0.0.1")));
  }

  @Test
  void poolOfFiftyGetsInWithLockoutOn() {
    realm.update("", Map.of("bruteForceProtected", true));
    TestUser pool = realm.addUser("pool", "read");

    assertThat(Unchecked.atOnce(50, i -> gateway.connect().scram(pool))).allMatch(Wire::isAccepted);
  }

  @Test
  void framesSentAheadAndByteByByteAreKept() {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    all.writeBytes(new byte[] {(byte) 0xFE, 0});
    all.writeBytes(
        Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload()).encode());
    all.writeBytes(
        Frame.of(FrameKind.AUTH_RESPONSE, 2, "{\"token\":\"" + alice.token() + "\"}").encode());
    all.writeBytes(Frame.of(FrameKind.PING, 3, "").encode());
    Wire atOnce = gateway.connect().write(all.toByteArray());
    Wire slowly = gateway.connect();
    for (byte each : all.toByteArray()) {
      slowly.write(new byte[] {each});
    }

    for (Wire wire : List.of(atOnce, slowly)) {
      assertThat(List.of(wire.read().kind(), wire.read().kind(), wire.read().kind()))
          .containsExactly(FrameKind.HELLO_ACK, FrameKind.AUTH_OK, FrameKind.PONG);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"474554202f", "fe02", "00", "160301"})
  void wrongPreambleIsClosedWithoutAWord(String hex) throws IOException {
    Wire wire = gateway.connect().write(HexFormat.of().parseHex(hex));

    // Silence until the handshake's time-out would end in an AuthFail, not in a bare close.
    assertThat(wire.isClosed()).isTrue();
  }

  static Stream<Arguments> badFirstFrames() {
    String hello = Hello.offering(AuthMethod.BEARER).payload();
    return Stream.of(
        Arguments.of("16 to 65536 bytes", new FrameHeader(15, FrameKind.HELLO, 0, 0, 1).encode()),
        Arguments.of(
            "16 to 65536 bytes", new FrameHeader(65537, FrameKind.HELLO, 0, 0, 1).encode()),
        Arguments.of("16 to 65536 bytes", new FrameHeader(-1, FrameKind.HELLO, 0, 0, 1).encode()),
        Arguments.of("no flags", new FrameHeader(16, FrameKind.HELLO, 1, 0, 1).encode()),
        Arguments.of("expected Hello", Frame.query(1, "SELECT 1").encode()),
        Arguments.of("expected Hello", Frame.of(FrameKind.AUTH_OK, 1, hello).encode()),
        Arguments.of("not valid JSON", Frame.of(FrameKind.HELLO, 1, "{\"versions\":").encode()),
        Arguments.of("not valid JSON", Frame.of(FrameKind.HELLO, 1, "[".repeat(60_000)).encode()),
        Arguments.of(
            "not UTF-8", Frame.of(FrameKind.HELLO, 0, 1, new byte[] {'{', -64, '}'}).encode()),
        Arguments.of(
            "protocol version", Frame.of(FrameKind.HELLO, 1, hello.replace("[1]", "[2]")).encode()),
        Arguments.of(
            "server has scram",
            Frame.of(FrameKind.HELLO, 1, hello.replace("bearer", "md5")).encode()));
  }

  @ParameterizedTest
  @MethodSource("badFirstFrames")
  void badFrameGetsAuthFailAndAClose(String reason, byte[] frame) {
    Wire wire = gateway.connect().write(Frame.preamble()).write(frame);
    wire.read();

    assertThat(wire.refusal()).contains(reason);
    assertThat(wire.isClosed()).isTrue();
  }

  @Test
  void framesOutOfOrderAfterHelloAreRefused() {
    assertThat(gateway.connect().hello("bearer").sql("SELECT 1").refusal())
        .contains("AuthResponse");
    assertThat(gateway.connect().hello("bearer").call(FrameKind.HELLO, "{}").refusal())
        .contains("AuthResponse");
    assertThat(gateway.connect().hello("scram-sha-256").respond("c=biws").refusal())
        .contains("first message");
  }

  @Test
  void unfinishedHandshakeIsEnded() {
    Wire wire = gateway.connect().hello("bearer").write(new byte[] {100});
    wire.read();

    assertThat(wire.refusal()).contains("longer than 10 s");
  }

  @Test
  void redClientPassesWithAKeycloakToken() {
    Path client = RedDb.program("red_client");
    Child good =
        Child.start(Map.of(), client, gateway.url(), "--token", alice.token(), "-c", "SELECT 1");
    Child bad =
        Child.start(Map.of(), client, gateway.url(), "--token", "nonsense", "-c", "SELECT 1");

    assertThat(good.exitCode()).as("a query error, so past the handshake").isEqualTo(4);
    assertThat(good.output()).contains("no engine");
    assertThat(bad.exitCode()).isEqualTo(3);
    assertThat(bad.output()).contains("authentication failed");
  }

  @Test
  void drainDelayKeepsAcceptingWhileNotReady() {
    try (TestGateway own = new TestGateway(realm).options("--drain-delay", "5m").start()) {
      own.child().process().destroy();
      await().until(() -> own.management("/health/ready").status() == 503);

      assertThat(own.connect().scram(alice).accepted().answersPing()).isTrue();
    }
  }

  @Test
  void sigtermDrains() {
    try (TestGateway own = new TestGateway(realm).options("--drain-timeout", "12s").start()) {
      Wire open = own.connect().scram(alice).accepted();
      own.child().process().destroy();
      own.awaitLine("Draining 1 connections");

      assertThat(open.answersPing()).isTrue();
      assertThat(own.management("/health/ready").status()).isEqualTo(503);
      assertThat(own.management("/health/live").status()).isEqualTo(200);
      assertThatThrownBy(own::connect).hasCauseInstanceOf(ConnectException.class);
      assertThat(open.ending()).contains("shutting down");
      assertThat(own.child().exitCode()).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "REDWIRE_LISTEN,db.example.test:5050,--allow-plain-clients",
    "REDWIRE_REALM_URL,http://sso.example.test/realms/a,--allow-plain-keycloak",
    "REDWIRE_REALM_URL,https://sso.example.test,/realms/NAME",
    "REDWIRE_CLIENT_SECRET,'',REDWIRE_CLIENT_SECRET",
    "REDWIRE_ENGINE,127.0.0.1:1,--engine-http",
    "REDWIRE_ROUTE,acme=127.0.0.1:1,TENANT=HOST:PORT",
    "REDWIRE_CHECK_INTERVAL,soon,500ms"
  })
  void unsafeOrIncompleteSettingsAreWrongUsage(String variable, String value, String hint) {
    Child refused = new TestGateway(realm.url(), "secret").with(variable, value).launch();

    assertThat(refused.exitCode()).isEqualTo(2);
    assertThat(refused.err().lines().findFirst().orElseThrow()).contains(hint);
  }
}
