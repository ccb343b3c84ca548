package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.RawHttp;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** RedWire over WebSocket, with no Keycloak and no engine. */
class WebSocketTest {
  private static final int BINARY = 0x82;
  private static final int CLOSE = 0x88;
  private static final String UPGRADE =
      "GET /redwire HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
          + "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n";

  private final WebFixture door = new WebFixture(new AdmissionLimits(10, 10, 10, 10));

  @AfterEach
  void stop() {
    door.close();
  }

  @Test
  void carriesAHandshakeCutAnywhereAndEndsWithTheGrant() {
    RawHttp socket = door.connect();
    assertThat(socket.upgrade("Sec-WebSocket-Protocol: chat, reddb.redwire.v1").headers())
        .containsEntry("sec-websocket-protocol", "reddb.redwire.v1")
        .containsEntry("sec-websocket-accept", "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=");
    byte[] opening = opening();
    socket.send(frame(0x02, Arrays.copyOfRange(opening, 0, 5)));
    socket.send(frame(0x89, new byte[] {7}));
    assertThat(socket.readWebSocketFrame().array()).containsExactly(0x8A, 7);
    socket.send(frame(0x80, Arrays.copyOfRange(opening, 5, 30)));
    socket.send(frame(BINARY, Arrays.copyOfRange(opening, 30, opening.length)));
    assertThat(List.of(kind(socket), kind(socket)))
        .containsExactly(FrameKind.HELLO_ACK, FrameKind.AUTH_OK);
    socket.send(frame(BINARY, Frame.of(FrameKind.PING, 0, 3, new byte[1 << 20]).encode()));
    assertThat(kind(socket)).isEqualTo(FrameKind.PONG);
    assertThat(door.admission.connections()).isOne();

    door.realm.ended.put("rwk_ann", "user_disabled");
    door.realm.round();

    assertThat(UTF_8.decode(socket.readWebSocketFrame()).toString()).contains("user_disabled");
    assertThat(closeStatus(socket)).isEqualTo(1000);
    await().until(() -> door.admission.connections() == 0);
  }

  @Test
  void refusesOtherProtocolsTextAndOversizedFrames() {
    assertThat(door.connect().upgrade("Sec-WebSocket-Protocol: chat").status()).isEqualTo(400);
    assertThat(door.connect().call("GET /redwire", "").status()).isEqualTo(426);

    assertThat(closeStatus(open().send(frame(0x81, new byte[] {'a'})))).isEqualTo(1003);
    byte[] huge = RawHttp.webSocketFrame(BINARY, WebSocketDecoder.MAX_FRAME + 1, new byte[0]);
    assertThat(closeStatus(open().send(huge))).isEqualTo(1009);
  }

  @Test
  void strangerCannotMakeItHoldALargeFrameOrWaitLong() {
    EmbeddedChannel large = embedded();
    large.writeInbound(
        Unpooled.wrappedBuffer(RawHttp.webSocketFrame(BINARY, 1 << 20, new byte[321 << 10])));
    assertThat(large.isOpen()).isFalse();

    EmbeddedChannel silent = embedded();
    silent.advanceTimeBy(10, SECONDS);
    assertThat(WebFixture.written(silent)).contains("longer than 10 s");
    assertThat(door.admission.connections()).isZero();
  }

  @Test
  void usersFrameHasItsShareOfTheMemoryAndThirtySeconds() {
    MemoryBudget budget = new MemoryBudget(3 << 20);
    List<EmbeddedChannel> channels = List.of(new EmbeddedChannel(), new EmbeddedChannel());
    for (EmbeddedChannel channel : channels) {
      channel.freezeTime();
      channel
          .pipeline()
          .addLast(new WebSocketDecoder(channel, budget, () -> Optional.of("ann"), bytes -> false));
    }
    byte[] part = RawHttp.webSocketFrame(BINARY, 4 << 20, new byte[2 << 20]);

    channels.get(0).writeInbound(Unpooled.wrappedBuffer(part));
    assertThatThrownBy(() -> channels.get(1).writeInbound(Unpooled.wrappedBuffer(part)))
        .hasMessageContaining("no room");
    channels.get(0).advanceTimeBy(30, SECONDS);
    channels.get(0).runPendingTasks();

    assertThat(channels.get(0).isOpen()).isFalse();
    assertThat(budget.room("bob").resize(3 << 20)).isTrue();
  }

  /** The client's frames are in hex, with masks of zeros. */
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "no mask, 8200, 1002",
    "reserved bit, c28000000000, 1002",
    "reserved opcode, 838000000000, 1002",
    "reserved control opcode, 8b8000000000, 1002",
    "length that is not minimal, 82fe000100000000fe, 1002",
    "length with its top bit, 82ff800000000000000000000000, 1002",
    "long ping, 89fe007e00000000, 1002",
    "fragmented ping, 098000000000, 1002",
    "continuation of nothing, 808000000000, 1002",
    "message within a message, 028000000000828000000000, 1002",
    "pong and close within a message, 0280000000008a80000000008882000000000bb8, 3000",
    "close, 88820000000003e9, 1001",
    "close without a code, 888000000000, 1000",
    "close of one byte, 88810000000003, 1002",
    "close with a reserved code, 88820000000003ed, 1002",
    "close with the code 5000, 8882000000001388, 1002",
    "close with the code 65535, 888200000000ffff, 1002",
    "close reason that is not UTF-8, 88830000000003e8ff, 1007",
    "close reason that ends within a character, 88830000000003e8c3, 1007"
  })
  void answersWithOneCloseFrameAndCloses(String what, String frames, int status) {
    EmbeddedChannel channel = embedded();

    channel.writeInbound(Unpooled.wrappedBuffer(HexFormat.of().parseHex(frames + "898000000000")));

    ByteBuffer answer = ByteBuffer.wrap(WebFixture.written(channel).getBytes(ISO_8859_1));
    assertThat(answer.get()).as(what).isEqualTo((byte) CLOSE);
    assertThat((int) answer.get()).isEqualTo(answer.remaining());
    assertThat((int) answer.getShort()).isEqualTo(status);
    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void clientThatReadsAgainGetsThePongForItsLastPing() {
    EmbeddedChannel channel = embedded();
    channel.unsafe().outboundBuffer().setUserDefinedWritability(1, false);
    channel.writeInbound(
        Unpooled.wrappedBuffer(frame(0x89, new byte[] {'a'}), frame(0x89, new byte[] {'b'})));
    assertThat(WebFixture.written(channel)).isEmpty();

    channel.unsafe().outboundBuffer().setUserDefinedWritability(1, true);

    assertThat(WebFixture.written(channel).getBytes(ISO_8859_1)).containsExactly(0x8A, 1, 'b');
  }

  private RawHttp open() {
    RawHttp socket = door.connect();
    assertThat(socket.upgrade().status()).isEqualTo(101);
    return socket;
  }

  private EmbeddedChannel embedded() {
    EmbeddedChannel channel = door.embedded();
    channel.writeInbound(Unpooled.copiedBuffer(UPGRADE, UTF_8));
    assertThat(WebFixture.written(channel)).startsWith("HTTP/1.1 101");
    return channel;
  }

  private static byte[] opening() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.writeBytes(Frame.preamble());
    bytes.writeBytes(
        Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload()).encode());
    bytes.writeBytes(Frame.of(FrameKind.AUTH_RESPONSE, 2, "{\"token\":\"rwk_ann\"}").encode());
    return bytes.toByteArray();
  }

  private static byte[] frame(int firstByte, byte[] payload) {
    return RawHttp.webSocketFrame(firstByte, payload.length, payload);
  }

  private static int kind(RawHttp socket) {
    return socket.readWebSocketFrame().get(1 + Integer.BYTES);
  }

  private static int closeStatus(RawHttp socket) {
    ByteBuffer frame = socket.readWebSocketFrame();
    assertThat(frame.get()).isEqualTo((byte) CLOSE);
    return frame.getShort();
  }
}
