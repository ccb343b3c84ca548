package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.testing.RawHttp;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What RFC 9110, RFC 9112 and RFC 6455 ask of a server's answers. A ~ stands for CRLF. */
class HttpRulesTest {
  private static final WebFixture DOOR = new WebFixture(new AdmissionLimits(500, 500, 500, 500));
  private static final String ANN = "Authorization: Bearer rwk_ann";
  private static final String DATE = "\r\ndate: \\w{3}, \\d\\d \\w{3} \\d{4} [\\d:]{8} gmt\r\n";

  @AfterAll
  static void stop() {
    DOOR.close();
  }

  @ParameterizedTest(name = "{2}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          400 | connection: close | GET /health HTTP/1.1~~
          200 | connection: close | GET /health HTTP/1.0~~
          200 | | GET /health HTTP/1.2~Host: a~~
          200 | | ~GET /health HTTP/1.1~Host: a~~
          505 | connection: close | GET /health HTTP/2.0~Host: a~~
          400 | | GET /health HTTP/1.0~Host: a~Host: a~~
          400 | | GET /health HTTP/1.1~Host:~~
          400 | | GET /health HTTP/1.1~Host: a b~~
          400 | | GET /health HTTP/1.1~Host: u@a~~
          400 | | GET /health HTTP/1.1~Host: a:b~~
          400 | | GET /health HTTP/1.1~Host: a%2~~
          400 | | GET /health HTTP/1.1~Host: [1::2::3]~~
          200 | | GET /health HTTP/1.1~Host: [::1]:5050~~
          200 | | GET /health HTTP/1.1~Host: red_db.test.:~~
          200 | | GET HTTP://b:1/health?x HTTP/1.1~Host: a~~
          404 | | GET http://a?/health HTTP/1.1~Host: a~~
          400 | | GET http://a/health HTTP/1.1~~
          400 | | GET http:///health HTTP/1.1~Host: a~~
          400 | | GET http://u:p@a/health HTTP/1.1~Host: a~~
          421 | | GET https://a/health HTTP/1.1~Host: a~~
          400 | | GET health HTTP/1.1~Host: a~~
          400 | | GET /health?#x HTTP/1.1~Host: a~~
          400 | | GET * HTTP/1.1~Host: a~~
          204 | | OPTIONS * HTTP/1.1~Host: a~~
          204 | allow: post, options | OPTIONS /query HTTP/1.1~Host: a~~
          405 | allow: post, options | GET /query HTTP/1.1~Host: a~~
          405 | allow: get, head, options | POST /health HTTP/1.1~Host: a~~
          405 | allow: get, head, delete, options | PUT /collections/t/1 HTTP/1.1~Host: a~~
          501 | | BREW /health HTTP/1.1~Host: a~~
          501 | | get /health HTTP/1.1~Host: a~~
          501 | | CONNECT a:1 HTTP/1.1~Host: a:1~~
          401 | www-authenticate: bearer | GET /auth/whoami HTTP/1.1~Host: a~~
          417 | | GET /health HTTP/1.1~Host: a~Expect: more~~
          100 | | POST /auth/login HTTP/1.1~Host: a~Expect: ,100-Continue~Content-Length: 1~~
          400 | | POST /auth/login HTTP/1.0~Expect: 100-continue~Content-Length: 1~~x
          400 | connection: close | GET /health HTTP/1.1~Host: a~Content-Length: 5~Transfer-Encoding: chunked~~0~~
          400 | connection: close | GET /health HTTP/1.0~Connection: keep-alive~Transfer-Encoding: chunked~~0~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Transfer-Encoding: chunked, gzip~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Transfer-Encoding: gzip~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Transfer-Encoding:~~
          501 | connection: close | GET /health HTTP/1.1~Host: a~Transfer-Encoding: gzip, chunked~~0~~
          200 | | GET /health HTTP/1.1~Host: a~Transfer-Encoding: , Chunked~~0;x=y~Host: b~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Content-Length: +0~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Content-Length: 18446744073709551616~~
          400 | connection: close | GET /health HTTP/1.0~Content-Length: 0~Content-Length: 1~~x
          400 | connection: close | POST /auth/login HTTP/1.1~Host: a~Transfer-Encoding: chunked~~100000000~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~X : y~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~X: y~ z~~
          400 | connection: close | GET /health HTTP/1.1~ X: y~Host: a~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~X: y<CR>z~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~X: y<NUL>z~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Authorization: y<NUL>z~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Authorization: y<CR>z~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Authorization: y<LF>X: z~~
          400 | connection: close | GET /health HTTP/1.1~Host: a~Authorization: y~ z~~
          400 | | GET /auth/whoami HTTP/1.1~Host: a~Authorization: a~Authorization: b~~
          415 | accept-encoding: identity | GET /health HTTP/1.1~Host: a~Content-Encoding: identity~Content-Encoding: br~~
          412 | | GET /health HTTP/1.1~Host: a~If-Match: "x"~If-None-Match: *~~
          200 | | GET /health HTTP/1.1~Host: a~If-Match: *~If-None-Match: "x"~Range: bytes=0-1~~
          304 | | GET /health HTTP/1.1~Host: a~If-None-Match: *~~
          200 | | GET /health HTTP/1.1~Host: a~If-Unmodified-Since: Sat, 29 Oct 1994 19:43:31 GMT~~
          401 | | GET /auth/whoami HTTP/1.1~Host: a~If-Match: "x"~~
          412 | | POST /auth/login HTTP/1.1~Host: a~If-Match: *~~
          426 | upgrade: websocket | GET /redwire HTTP/1.1~Host: a~~
          426 | connection: upgrade | GET /redwire HTTP/1.1~Host: a~~
          426 | sec-websocket-version: 13 | <WS><KEY>Sec-WebSocket-Version: 8~~
          400 | | <WS><13>Sec-WebSocket-Key: c2hvcnQ=~~
          400 | | <WS><13><KEY><KEY>~
          400 | | <WS><13><KEY>Sec-WebSocket-Extensions: a; b="c d"~~
          400 | | <WS><13><KEY>Sec-WebSocket-Protocol: a/b, reddb.redwire.v1~~
          101 | | <WS><13><KEY>Sec-WebSocket-Extensions: a; b="c", , d;e~~
          100 | http/1.1 101 | <WS><13><KEY>Expect: 100-continue~~
          101 | | GET /redwire HTTP/1.1~Host: a~Upgrade: h2c, WebSocket~Connection: upgrade~<13><KEY>~
          400 | | GET /redwire HTTP/1.0~Upgrade: websocket~Connection: keep-alive, upgrade~<13><KEY>~
          101 | | <WS><13><KEY>Origin: http://a~~
          101 | | <WS><13><KEY>Origin: https://A~User-Agent: my-script~~
          403 | | <WS><13><KEY>Origin: http://a:81~~
          403 | | <WS><13><KEY>Origin: http://a~Origin: http://b~~
          403 | | <WS><13><KEY>Origin: http://a~User-Agent: Mozilla/5.0~~
          403 | | <WS><13><KEY>Origin: http://a~Pragma: no-cache~~
          403 | | POST /auth/login HTTP/1.1~Host: a~Origin: http://a~~
          """)
  void answers(int status, String header, String request) {
    String answer = answerTo(request);

    assertThat(answer).startsWith("http/1.1 " + status).contains(header == null ? "" : header);
    if (status >= 200) {
      assertThat(answer).containsPattern(DATE);
    }
    if (status == 204 || status == 304) {
      assertThat(answer).endsWith("\r\n\r\n").doesNotContain("content-length");
    }
  }

  @Test
  void headGetsTheHeadersOfGetAndNoBody() {
    String answers =
        answerTo("HEAD /auth/whoami HTTP/1.1~Host: a~~HEAD /health HTTP/1.1~Host: a~ folded~~");

    assertThat(answers.split("\r\n\r\n"))
        .hasSize(2)
        .allMatch(head -> head.startsWith("http/1.1 40") && head.contains("content-length: "));
    assertThat(answers).startsWith("http/1.1 401");
  }

  @Test
  void headThatIsTurnedAwayOrTooSlowGetsADateAndNoBody() {
    try (WebFixture full = new WebFixture(new AdmissionLimits(0, 0, 0, 1))) {
      for (EmbeddedChannel channel : List.of(full.embedded(), DOOR.embedded())) {
        channel.writeInbound(Unpooled.copiedBuffer("HEAD /health HTTP/1.1\r\n", ISO_8859_1));
        channel.advanceTimeBy(10, SECONDS);

        assertThat(WebFixture.written(channel).toLowerCase(Locale.ROOT))
            .containsPattern("^http/1.1 (503|408)")
            .containsPattern(DATE)
            .endsWith("\r\n\r\n");
        channel.finishAndReleaseAll();
      }
    }
  }

  @Test
  void writeWhosePreconditionFailsDoesNotRun() {
    RawHttp http = DOOR.connect();

    assertThat(http.call("POST /query", "SELECT 1", ANN, "If-Match: *").status()).isEqualTo(412);
    assertThat(DOOR.connect().call("POST /query", "SELECT 1", ANN, "If-None-Match: *").body())
        .contains("has no engine");
  }

  @Test
  void nothingRunsAfterARequestThatSaidClose() {
    assertThat(
            answerTo(
                "GET /health HTTP/1.1~Host: a~Connection: x, Close~~GET /health HTTP/1.1~Host: a~~"))
        .containsOnlyOnce("http/1.1");
  }

  private static String answerTo(String request) {
    String text =
        request
            .replace(
                "<WS>", "GET /redwire HTTP/1.1~Host: a~Upgrade: websocket~Connection: Upgrade~")
            .replace("<13>", "Sec-WebSocket-Version: 13~")
            .replace("<KEY>", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==~")
            .replace("<CR>", "\r")
            .replace("<LF>", "\n")
            .replace("<NUL>", "\0")
            .replace("~", "\r\n");
    EmbeddedChannel channel = DOOR.embedded();
    channel.writeInbound(Unpooled.copiedBuffer(text, ISO_8859_1));
    String answer = WebFixture.written(channel).toLowerCase(Locale.ROOT);
    channel.finishAndReleaseAll();
    return answer;
  }
}
