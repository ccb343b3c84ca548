package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RawHttp;
import java.io.IOException;
import java.time.Clock;
import java.util.Optional;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The management port follows the same rules of HTTP as the main one. A ~ stands for CRLF. */
class ManagementServerTest {
  private static final int PORT = Child.freePort();
  private static final ManagementServer MANAGEMENT =
      new ManagementServer(Optional::empty, () -> "up 1\n", Clock.systemUTC());

  @BeforeAll
  static void start() throws IOException {
    MANAGEMENT.listen(new Address("127.0.0.1", PORT));
  }

  @AfterAll
  static void stop() {
    MANAGEMENT.close();
  }

  @ParameterizedTest(name = "{2}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          200 | up 1 | GET /metrics?x HTTP/1.1~Host: a~~
          200 | live | GET /health/live HTTP/1.0~~
          200 | ready | GET http://a/health/ready HTTP/1.1~Host: a~~
          200 | | HEAD /metrics HTTP/1.1~Host: a~~
          304 | | GET /metrics HTTP/1.1~Host: a~If-None-Match: *~~
          204 | | OPTIONS * HTTP/1.1~Host: a~~
          400 | Host | GET /metrics HTTP/1.1~~
          404 | Try | GET /other HTTP/1.1~Host: a~If-Match: "x"~~
          405 | GET, HEAD | POST /metrics HTTP/1.1~Host: a~Expect: 100-continue~Content-Length: 9999~~
          412 | If-Match | GET /metrics HTTP/1.1~Host: a~If-Match: "x"~~
          501 | method | BREW /metrics HTTP/1.1~Host: a~~
          """)
  void answersOnceAndCloses(int status, String body, String request) {
    try (RawHttp http = RawHttp.to(PORT)) {
      RawHttp.Answer answer = http.send(request.replace("~", "\r\n").repeat(2)).read();

      assertThat(answer.status()).isEqualTo(status);
      assertThat(answer.headers()).containsKey("date").containsEntry("connection", "close");
      assertThat(answer.headers().containsKey("allow")).isEqualTo(status == 405 || status == 204);
      assertThat(answer.body()).matches(body == null ? "" : "(?s).*" + body + ".*");
      assertThat(http.isClosed()).isTrue();
    }
  }
}
