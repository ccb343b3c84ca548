package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.Wire;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The rules of an HTTP connection, with no Keycloak and no engine. */
class HttpConnectionTest {
  private static final String ANN = "Authorization: Bearer rwk_ann";
  private static final String WHOAMI = "GET /auth/whoami";

  private final WebFixture door = new WebFixture(new AdmissionLimits(4, 2, 2, 3));

  @AfterEach
  void stop() {
    door.close();
  }

  @Test
  void redWireStillWorksOnTheSamePort() {
    assertThat(Wire.to(door.port()).bearer("rwk_ann").accepted().answersPing()).isTrue();
  }

  @Test
  void pipelinedRequestsAreAnsweredInOrderAfterAHalfClose() throws IOException {
    RawHttp http = door.connect();
    http.send(
        RawHttp.request(WHOAMI, "", ANN)
            + RawHttp.request("POST /query", "SELECT 1")
            + RawHttp.request("POST /query", "SELECT 1", ANN)
            + RawHttp.request(WHOAMI, "", "authorization: bearer rwk_bob"));
    http.socket().shutdownOutput();

    assertThat(http.read().body()).contains("rwk_ann");
    assertThat(http.read().headers().get("www-authenticate")).contains("Bearer", "Basic");
    assertThat(http.read().body()).contains("has no engine");
    assertThat(http.read().body()).contains("rwk_bob");
    assertThat(http.isClosed()).isTrue();
    await().until(() -> door.admission.connections() == 0);
  }

  @Test
  void sessionIsSharedOnlyByOneCredentialAndProgramAndEndsWithItsGrant() {
    RawHttp http = door.connect();
    http.call(WHOAMI, "", ANN);
    door.connect().call(WHOAMI, "", ANN);
    assertThat(door.services.sessions().all()).hasSize(1);
    http.call(WHOAMI, "", ANN, "User-Agent: curl");
    http.call(WHOAMI, "", "Authorization: Bearer rwk_bob");
    assertThat(door.services.sessions().all())
        .extracting(session -> session.details().clientName())
        .containsExactlyInAnyOrder(null, null, "curl");

    door.realm.ended.put("rwk_ann", "user_disabled");
    door.realm.round();

    await().until(() -> door.services.sessions().all().size() == 1);
    assertThat(http.call(WHOAMI, "", ANN).status()).isEqualTo(401);
  }

  @Test
  void bodyIsAskedForOnlyOnceItsSenderIsKnownAndMayComeInChunks() {
    String head =
        "POST /query HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n";
    RawHttp.Answer stranger = door.connect().send(head + "\r\n").read();
    assertThat(stranger.status()).isEqualTo(401);
    assertThat(stranger.headers()).containsEntry("connection", "close");

    RawHttp http = door.connect().send(head + ANN + "\r\n\r\n");
    assertThat(http.read().status()).isEqualTo(100);
    http.send("5\r\n{\"que\r\n7\r\nry\":\"\"}\r\n0\r\n\r\n");
    assertThat(http.read().body()).contains("query field cannot be empty");
  }

  static Stream<Arguments> badRequestsGetTheirStatus() {
    String post = "POST /query HTTP/1.1\r\nHost: a\r\n" + ANN + "\r\n";
    return Stream.of(
        Arguments.of(413, post + "Content-Length: 4194305\r\n\r\n"),
        Arguments.of(413, "POST /auth/login HTTP/1.1\r\nHost: a\r\nContent-Length: 8193\r\n\r\n"),
        Arguments.of(
            413,
            "POST /auth/login HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2001\r\n"
                + "x".repeat(8193)),
        Arguments.of(431, post + "X: " + "x".repeat(33_000) + "\r\n\r\n"),
        Arguments.of(414, "GET /" + "x".repeat(4100) + " HTTP/1.1\r\nHost: a\r\n\r\n"),
        Arguments.of(400, post + "Content-Length: 1\r\nContent-Length: 2\r\n\r\n"),
        Arguments.of(501, post + "Transfer-Encoding: gzip, chunked\r\n\r\n"),
        Arguments.of(400, post + "Transfer-Encoding: chunked\r\n\r\nzz\r\n"),
        Arguments.of(505, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
        Arguments.of(415, post + "Content-Encoding: gzip\r\nContent-Length: 9\r\n\r\n"));
  }

  @ParameterizedTest(name = "{index}: {0}")
  @MethodSource
  void badRequestsGetTheirStatus(int status, String request) {
    RawHttp.Answer answer = door.connect().send(request).read();

    assertThat(answer.status()).as(answer.body()).isEqualTo(status);
    assertThat(answer.headers()).containsEntry("connection", "close");
  }

  @Test
  void onlyAListedPageMayCallOrOpenAWebSocket() {
    RawHttp http = door.connect();
    String listed = "Origin: " + WebFixture.PAGE;
    assertThat(http.call("OPTIONS /query", "", listed).headers())
        .containsEntry("access-control-allow-origin", WebFixture.PAGE)
        .containsEntry("access-control-allow-headers", "Authorization, Content-Type");
    assertThat(http.call("POST /query", "SELECT 1", listed).headers())
        .containsEntry("access-control-allow-origin", WebFixture.PAGE)
        .containsEntry("www-authenticate", "Bearer realm=\"RedDB\"");

    for (String other :
        List.of("null", WebFixture.PAGE + ".evil.test", "http://app.example.test")) {
      for (RawHttp.Answer answer :
          List.of(
              http.call("POST /query", "SELECT 1", ANN, "Origin: " + other),
              http.call("OPTIONS /query", "", "Origin: " + other),
              http.upgrade("Origin: " + other))) {
        assertThat(answer.status()).isEqualTo(403);
        assertThat(answer.headers()).doesNotContainKey("access-control-allow-origin");
      }
    }
    assertThat(door.realm.steps).hasValue(0);
    assertThat(http.upgrade(listed).status()).isEqualTo(101);
  }

  @Test
  void failuresCloseTheDoorToTheirAddressInEachLanguage() {
    door.realm.ended.put("rwk_bad", "key_invalid");
    RawHttp http = door.connect();
    assertThat(http.call(WHOAMI, "", ANN).status()).isEqualTo(200);
    for (int i = 0; i < 3; i++) {
      assertThat(http.call(WHOAMI, "", "Authorization: Bearer rwk_bad").status()).isEqualTo(401);
    }

    assertThat(http.call(WHOAMI, "", ANN).status()).isEqualTo(429);
    EmbeddedChannel next = door.embedded();
    next.writeInbound(bytes(RawHttp.request(WHOAMI, "", ANN)));
    assertThat(WebFixture.written(next)).startsWith("HTTP/1.1 429");
    EmbeddedChannel driver = door.embedded();
    driver.writeInbound(Unpooled.wrappedBuffer(Frame.preamble()));
    assertThat(WebFixture.written(driver)).contains("too many failed").doesNotContain("HTTP");
  }

  @Test
  void strangersMakeRoomForNewcomersAndKnownClientsStay() {
    RawHttp known = door.connect();
    known.call(WHOAMI, "", ANN);
    RawHttp oldest = door.connect();
    oldest.call("GET /health", "");
    door.connect().call("GET /health", "");
    door.connect().call("GET /health", "");

    assertThat(oldest.isClosed()).isTrue();
    assertThat(known.call(WHOAMI, "", ANN).status()).isEqualTo(200);
  }

  @Test
  void clientThatWalksAwayKeepsItsPlaceUntilTheRealmHasAnswered() throws IOException {
    door.realm.gate = new CompletableFuture<>();
    RawHttp http = door.connect().send(RawHttp.request(WHOAMI, "", ANN));
    await().until(() -> door.realm.steps.get() == 1);
    http.socket().setSoLinger(true, 0);
    http.close();
    assertThat(door.connect().call("GET /health", "", "Connection: close").status()).isEqualTo(200);
    await().until(() -> door.admission.handshakes() == 1);

    door.realm.gate.complete(null);
    await().until(() -> door.admission.connections() == 0);
  }

  @Test
  void tokenThatHasExpiredLosesTheSessionThatItOpened() {
    RawHttp http = door.connect();
    http.call(WHOAMI, "", ANN);
    Outcome.Accepted login = door.realm.accept("rwk_bob");
    Duration age = Duration.ofHours(1).minusMillis(2500);
    Clock then = Clock.offset(Clock.systemUTC(), age.negated());
    LoginTokens earlier = LoginTokens.serve(door.realm.authenticator(), new Secret("shared"), then);
    LoginTokens.serve(door.realm.authenticator(), new Secret("shared"), Clock.systemUTC());
    // On a busy machine a token can run out before its first use, so each try has a new one.
    String bearer =
        await()
            .until(
                () -> "Authorization: Bearer " + earlier.issue(login).token().reveal(),
                fresh -> http.call(WHOAMI, "", fresh).status() == 200);

    await().until(() -> http.call(WHOAMI, "", bearer).status() == 401);
  }

  @Test
  void outageIsNoWrongCredential() {
    door.realm.down = true;
    assertThat(door.connect().call(WHOAMI, "", ANN).status()).isEqualTo(503);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          10 | 408 | GET /health HTTP/1.1~Host: a~X: y
          30 | 408 | POST /auth/login HTTP/1.1~Host: a~Content-Length: 9~~{
          60 |     | GET /health HTTP/1.1~Host: a~~GET /hea
          """)
  void slowClientHasItsTime(int seconds, String status, String sent) {
    EmbeddedChannel channel = door.embedded();
    channel.writeInbound(bytes(sent.replace("~", "\r\n")));
    WebFixture.written(channel);

    channel.advanceTimeBy(seconds * 1000L - 1, MILLISECONDS);
    channel.writeInbound(bytes("x"));
    assertThat(WebFixture.written(channel)).isEmpty();
    assertThat(channel.isOpen()).isTrue();
    channel.advanceTimeBy(1, MILLISECONDS);
    assertThat(WebFixture.written(channel))
        .matches(status == null ? "" : "(?s)HTTP/1.1 " + status + ".*");
    channel.advanceTimeBy(2, SECONDS);
    channel.runPendingTasks();
    assertThat(channel.isOpen()).isFalse();
    assertThat(door.admission.connections()).isZero();
  }

  @Test
  void clientThatStopsReadingGetsNoMoreAnswersAndIsDropped() {
    EmbeddedChannel channel = door.embedded();
    channel.writeInbound(bytes("GET /health HTTP/1.1\r\nHost: a\r\n\r\n"));
    WebFixture.written(channel);
    channel.unsafe().outboundBuffer().setUserDefinedWritability(1, false);
    channel.writeInbound(bytes("GET /health HTTP/1.1\r\nHost: a\r\n\r\n"));

    assertThat(WebFixture.written(channel)).isEmpty();
    assertThat(channel.config().isAutoRead()).isFalse();
    channel.advanceTimeBy(30, SECONDS);
    channel.runPendingTasks();
    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void bodiesOfOneUserCannotFillTheMemoryOfAll() {
    MemoryBudget.Room earlier = door.web.budget().room("id-rwk_ann");
    for (long bytes = 1 << 20; earlier.resize(bytes); bytes += 1 << 20) {
      assertThat(bytes).isLessThanOrEqualTo(32 << 20);
    }
    String large = "SELECT '" + "x".repeat(1 << 20) + "'";

    assertThat(door.connect().call("POST /query", large, ANN).body()).contains("too many large");
    assertThat(door.connect().call("POST /query", large, "Authorization: Bearer rwk_bob").body())
        .contains("has no engine");
  }

  private static ByteBuf bytes(String text) {
    return Unpooled.copiedBuffer(text, UTF_8);
  }
}
