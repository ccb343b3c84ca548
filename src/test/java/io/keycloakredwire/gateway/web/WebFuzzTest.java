package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.rest.RestFuzzTest;
import io.keycloakredwire.testing.Seeds;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class WebFuzzTest {
  private static final WebFixture DOOR =
      new WebFixture(new AdmissionLimits(10, 10, 10, Integer.MAX_VALUE));

  @AfterAll
  static void stop() {
    DOOR.close();
  }

  static Stream<Arguments> connection() {
    return Seeds.of(
        "GET /health HTTP/1.1\r\nHost: a\r\n\r\nOPTIONS /query HTTP/1.0\r\nOrigin: "
            + WebFixture.PAGE
            + "\r\n\r\n",
        "POST /auth/login HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n",
        "POST /query HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\nx",
        "GET /redwire HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            + "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n");
  }

  /** Whatever a stranger sends, their connection ends in time and gives its place back. */
  @MethodSource
  @FuzzTest
  void connection(byte[] bytes) {
    String text = new String(bytes, ISO_8859_1).toLowerCase(Locale.ROOT);
    // A credential would go to the realm's threads, which an embedded channel cannot take.
    if (Stream.of("authorization", "password", "auth_methods").anyMatch(text::contains)) {
      return;
    }
    DOOR.audit.reset();
    EmbeddedChannel channel = DOOR.embedded();
    int piece = 1 + bytes.length % 61;
    for (int at = 0; at < bytes.length && channel.isOpen(); at += piece) {
      channel.writeInbound(Unpooled.wrappedBuffer(bytes, at, Math.min(piece, bytes.length - at)));
    }
    String answers = WebFixture.written(channel);
    for (int wait = 0; wait < 3; wait++) {
      channel.advanceTimeBy(60, SECONDS);
      WebFixture.written(channel);
    }

    assertThat(channel.isOpen()).isFalse();
    assertThat(DOOR.admission.connections()).isZero();
    Seeds.read((String all) -> Optional.of(all).filter(a -> a.startsWith("HTTP/1.1 200")), answers);
  }

  static Stream<Arguments> credentials() {
    return Seeds.of(
        "Bearer rwk_a",
        "Basic em/rOnA6dw==",
        "{'username':'a','password':'b','tenant_id':'t'}",
        "HTTPS://App.test:443/");
  }

  @MethodSource
  @FuzzTest
  void credentials(byte[] bytes) {
    String text = new String(bytes, ISO_8859_1);
    Seeds.attempt(RestFuzzTest.refusing(HttpCredential::ofHeader), text)
        .ifPresent(credential -> assertThat(credential.material()).isNotEmpty());
    Seeds.attempt(RestFuzzTest.refusing(HttpCredential::ofLogin), bytes);
    Seeds.attempt(AllowedOrigins::new, List.of(text))
        .ifPresent(origins -> assertThat(origins.include("null")).isFalse());
  }
}
