package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.door.AdmissionControl;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.Wire;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each way in holds a large token to 256 KiB, and to the memory of all handshakes. */
class HandshakeMemoryTest {
  private static final int ALL = (32 << 20) + (64 << 10);
  private static final String REQUEST = "GET /health HTTP/1.1\r\nHost: a\r\n";

  private final WebFixture door = new WebFixture(new AdmissionLimits(10, 10, 10, 10));

  @AfterEach
  void stop() {
    door.close();
  }

  @Test
  void authResponseMayHave256KiB() {
    String start = "{\"token\":\"rwk_ann\"}";
    String largest = start + " ".repeat((256 << 10) - FrameHeader.BYTES - start.length());
    Wire fits = Wire.to(door.port()).hello("bearer");
    Wire over = Wire.to(door.port()).hello("bearer");

    fits.write(Frame.of(FrameKind.AUTH_RESPONSE, 2, largest).encode());
    over.write(new FrameHeader((256 << 10) + 1, FrameKind.AUTH_RESPONSE, 0, 0, 2).encode());

    assertThat(fits.read().kind()).isEqualTo(FrameKind.AUTH_OK);
    assertThat(over.read().payload()).asString().contains("262144 bytes");
    assertThat(takeAll()).as("a session holds none of it").isTrue();
  }

  @Test
  void authorizationMayHave256KiBHoweverItIsCut() {
    String header = "Authorization: Bearer " + "x".repeat((256 << 10) - 24);

    assertThat(answer(REQUEST + "Author", header.substring(6) + "\r", "\n\r\n"))
        .startsWith("HTTP/1.1 200");
    assertThat(answer(REQUEST + header + "xxx")).startsWith("HTTP/1.1 431");
    assertThat(answer(REQUEST + "Authorization: a\r\n" + header)).startsWith("HTTP/1.1 431");
  }

  @Test
  void acceptedRequestGivesItsMemoryBack() {
    RawHttp http = door.connect();
    String header = "Authorization: Bearer" + " ".repeat(75_000) + "rwk_ann";

    for (int i = 0; i < 2; i++) {
      assertThat(http.call("GET /auth/whoami", "", header).status()).isEqualTo(200);
    }

    assertThat(takeAll()).isTrue();
    assertThat(http.call("GET /auth/whoami", "", "Authorization: Bearer rwk_ann").status())
        .isEqualTo(200);
  }

  @ParameterizedTest
  @ValueSource(strings = {"RedWire", "HTTP", "WebSocket"})
  void withoutRoomOnlyALargeTokenIsRefused(String way) {
    assertThat(takeAll()).isTrue();

    assertThat(begin(way, 60_000)).doesNotContain("too many");
    assertThat(begin(way, 75_000)).contains("too many unfinished handshakes");
  }

  /** What the gateway says to a token of which so many bytes have come. */
  private String begin(String way, int bytes) {
    return switch (way) {
      case "HTTP" -> answer(REQUEST + "Authorization: Bearer " + "x".repeat(bytes));
      case "WebSocket" ->
          answer(
              "GET /redwire HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
                  + "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n",
              text(RawHttp.webSocketFrame(0x82, 100_000, new byte[bytes])));
      default ->
          answer(
              text(Frame.preamble())
                  + text(
                      Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload())
                          .encode())
                  + text(
                      Arrays.copyOf(
                          new FrameHeader(100_000, FrameKind.AUTH_RESPONSE, 0, 0, 2).encode(),
                          bytes)));
    };
  }

  private boolean takeAll() {
    AdmissionControl.Ticket other = door.admission.ticket(() -> {});
    other.open();
    other.idle(false);
    return other.hold(ALL);
  }

  private String answer(String... pieces) {
    EmbeddedChannel channel = door.embedded();
    for (String piece : pieces) {
      channel.writeInbound(Unpooled.copiedBuffer(piece, ISO_8859_1));
    }
    String answer = WebFixture.written(channel);
    channel.finishAndReleaseAll();
    return answer;
  }

  private static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }
}
