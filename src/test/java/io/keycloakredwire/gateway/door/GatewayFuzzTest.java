package io.keycloakredwire.gateway.door;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.testing.Seeds;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class GatewayFuzzTest {
  static Stream<Arguments> handshakeBytes() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.writeBytes(Frame.preamble());
    bytes.writeBytes(Frame.of(FrameKind.HELLO, 1, "{}").encode());
    bytes.writeBytes(Frame.of(FrameKind.AUTH_RESPONSE, 2, "").encode());
    return Stream.of(Arguments.of((Object) bytes.toByteArray()));
  }

  @MethodSource
  @FuzzTest
  void handshakeBytes(byte[] bytes) {
    List<String> whole = read(bytes, bytes.length);
    assertThat(read(bytes, 1 + bytes.length % 7)).isEqualTo(whole);
    Seeds.read(
        (List<String> seen) ->
            seen.stream().filter(frame -> frame.matches("\\p{XDigit}+")).findFirst(),
        whole);
  }

  /** What the gateway makes of the bytes when they arrive in pieces of this size. */
  private static List<String> read(byte[] bytes, int piece) {
    HandshakeInput input = new HandshakeInput();
    List<String> seen = new ArrayList<>();
    try {
      for (int at = 0; at < bytes.length; at += piece) {
        input.add(Unpooled.wrappedBuffer(bytes, at, Math.min(piece, bytes.length - at)));
        if (input.hasBadPreamble()) {
          return List.of("bad preamble");
        }
        for (Optional<Frame> next = input.next(); next.isPresent(); next = input.next()) {
          seen.add(HexFormat.of().formatHex(next.get().encode()));
        }
      }
    } catch (MalformedException e) {
      seen.add("malformed");
    }
    return seen;
  }

  static Stream<Arguments> addresses() {
    return Seeds.of(
        "db.test:5050",
        "reds://db.test",
        "[::1]:1",
        "http://db.test:5000/",
        "10.0.0.0/8",
        "fd00::/64");
  }

  @MethodSource
  @FuzzTest
  void addresses(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    Seeds.attempt(Address::parse, text)
        .or(() -> Seeds.attempt(EnginePort::http, text).map(EnginePort::address))
        .or(() -> Seeds.attempt(EnginePort::wire, text).map(EnginePort::address))
        .ifPresent(address -> assertThat(address.port()).isBetween(0, 0xFFFF));
    Seeds.attempt(TrustedProxies::new, List.of(text))
        .ifPresent(
            proxies -> proxies.include(new InetSocketAddress(InetAddress.getLoopbackAddress(), 1)));
  }
}
