package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What the relay carries to a real engine with policies, and over which links. */
class RelayIT {
  private static TestRealm realm;
  private static TestUser user;
  private static Openssl tls;
  private static RedDb engine;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    user = realm.addUser("ann", "write");
    realm.listTables("read", Map.of("select", "open_*", "insert", "open_*"));
    tls = new Openssl();
    tls.issue("db");
    engine =
        new RedDb(RedDb.Kind.PRODUCTION).withTls(tls.file("db.crt"), tls.file("db.key")).start();
    gateway = overTls(tls.file("ca.crt")).managingPolicies().start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    engine.close();
  }

  @Test
  void clientThatHalfClosesHasEachInsertRunAndAnswered() throws IOException {
    engine.sql("CREATE TABLE open_half (id INT)");
    Wire wire = gateway.connect().scram(user).accepted();
    for (int i = 0; i < 200; i++) {
      wire.write(Frame.query(i, "INSERT INTO open_half (id) VALUES (" + i + ")").encode());
    }
    wire.socket().shutdownOutput();

    assertThat(Stream.generate(wire::read).limit(200))
        .allMatch(answer -> answer.kind() == FrameKind.RESULT);
    assertThat(wire.isClosed()).isTrue();
    assertThat(gateway.connect().scram(user).rows("SELECT COUNT(*) FROM open_half"))
        .containsExactly("200");
  }

  @Test
  void sameHoldsForAClientThatClosesItsSideOfTls() throws IOException {
    try (TestGateway secure =
            overTls(tls.file("ca.crt"))
                .options("--tls-cert", tls.file("db.crt"), "--tls-key", tls.file("db.key"))
                .start();
        Wire wire =
            new Wire(
                Pem.trusting(tls.file("ca.crt"))
                    .getSocketFactory()
                    .createSocket("127.0.0.1", secure.port()))) {
      wire.scram(user).accepted();
      IntStream.range(0, 200).forEach(i -> wire.write(Frame.query(i, "SELECT " + i).encode()));
      wire.socket().shutdownOutput();

      assertThat(Stream.generate(wire::read).limit(200))
          .allMatch(answer -> answer.kind() == FrameKind.RESULT);
      assertThat(wire.isClosed()).isTrue();
    }
  }

  @Test
  void bulkInsertWithALabelWorksUpToTheFrameLimit() {
    engine.sql("CREATE TABLE open_bulk (label TEXT, body TEXT)");
    Wire wire = gateway.connect().scram(user).accepted();
    String row = "{\"label\":\"it's\",\"body\":\"" + "x".repeat(500_000) + "\"}";
    String insert =
        "{\"collection\":\"open_bulk\",\"payloads\":["
            + String.join(",", Collections.nCopies(33, row))
            + "]}";
    String full = insert + " ".repeat(FrameHeader.MAX_FRAME - FrameHeader.BYTES - insert.length());

    assertThat(wire.call(0x04, full).kind()).as(wire::text).isEqualTo(0x05);
    assertThat(wire.call(Carrier.compress(Frame.of(0x04, 1, insert.replace("x", "")))).kind())
        .isEqualTo(0x05);
    assertThat(wire.rows("SELECT COUNT(*) FROM open_bulk")).containsExactly("66");
  }

  @Test
  void inputStreamAndNestedValuesArriveAsTheyWereSent() {
    engine.sql("CREATE TABLE open_stream (body TEXT)");
    Wire wire = gateway.connect().scram(user).accepted();

    wire.call(
        Frame.of(
            0x29,
            1,
            1,
            "{\"direction\":\"in\",\"target\":\"open_stream\",\"columns\":[\"body\"]}"
                .getBytes(UTF_8)));
    wire.call(
        Frame.of(0x2B, 1, 2, "{\"rows\":[{\"body\":\"it's\"}],\"terminal\":true}".getBytes(UTF_8)));
    wire.call(
        0x04,
        "{\"collection\":\"open_stream\",\"payload\":{\"body\":{\"a\\\\'), ('b\":\"\\\\'), ('c\"}}}");

    assertThat(wire.rows("SELECT body FROM open_stream")).hasSize(2).contains("it's");
  }

  @Test
  void engineWithACertificateOfAnotherAuthorityIsNotReached() {
    try (TestGateway doubting = overTls(new Openssl().file("ca.crt"))) {
      doubting.launch().until(() -> doubting.child().output().contains("Listening"));

      doubting.awaitLine("engine_unavailable", "certif");
      assertThat(doubting.management("/health/ready").status()).isEqualTo(503);
    }
  }

  @Test
  void gatewayWithAnotherShadowSecretDoesNotStartUnlessItKnowsTheOldOne() {
    String another = "another-secret-0123456789-0123456789";
    Child wrong = overTls(tls.file("ca.crt")).with("REDWIRE_SHADOW_SECRET", another).launch();
    assertThat(wrong.exitCode()).isOne();
    assertThat(wrong.err()).contains("REDWIRE_SHADOW_SECRET", "locked out");

    gateway.connect().scram(user).accepted().close();
    try (TestGateway rotated =
        overTls(tls.file("ca.crt"))
            .with("REDWIRE_SHADOW_SECRET", another)
            .with("REDWIRE_PREVIOUS_SHADOW_SECRETS", TestGateway.SHADOW_SECRET)
            .start()) {
      assertThat(rotated.connect().scram(user).accepted().who()).isEqualTo("ann acme write");
    }
  }

  private static TestGateway overTls(Path authority) {
    return new TestGateway(realm)
        .withEngineSecrets()
        .options(
            "--engine",
            engine.tlsAddress(),
            "--engine-http",
            engine.httpsUrl(),
            "--engine-ca-file",
            authority);
  }
}
