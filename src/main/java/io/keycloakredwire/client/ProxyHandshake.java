package io.keycloakredwire.client;

import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Set;

/** The proxy's side of a local client's handshake, up to the point where it owes the verdict. */
final class ProxyHandshake {
  private static final String NO_CREDENTIAL =
      "this proxy signs you in by itself; connect with no user, password or token";

  private ProxyHandshake() {}

  /**
   * Reads no byte beyond the handshake.
   *
   * @return the header of the frame that AuthOk or AuthFail must answer
   * @throws MalformedException if the client is turned away; one that speaks RedWire has been told
   */
  static FrameHeader run(InputStream input, OutputStream out)
      throws IOException, MalformedException {
    DataInputStream in = new DataInputStream(input);
    if (in.readUnsignedByte() != Frame.MAGIC || in.readUnsignedByte() > Frame.MINOR_VERSION) {
      throw new MalformedException(
          "the proxy speaks only RedWire without TLS; connect with red://");
    }
    Frame first = Frame.read(in, FrameHeader.MAX_HANDSHAKE_FRAME);
    FrameHeader last = first.header();
    try {
      Hello hello = Hello.parse(expect(FrameKind.HELLO, first));
      // A credential is refused, not ignored: its owner would be someone else without knowing.
      if (hello.choose(Set.of(AuthMethod.ANONYMOUS), false).isEmpty()) {
        throw new MalformedException(
            hello.versions().contains(Hello.VERSION) ? NO_CREDENTIAL : hello.mismatch(Set.of()));
      }
      out.write(
          last.reply(FrameKind.HELLO_ACK, hello.ack(AuthMethod.ANONYMOUS).payload()).encode());
      Frame second = Frame.read(in, FrameHeader.MAX_HANDSHAKE_FRAME);
      last = second.header();
      expect(FrameKind.AUTH_RESPONSE, second);
      return last;
    } catch (MalformedException e) {
      refuse(out, last, String.valueOf(e.getMessage()));
      throw e;
    }
  }

  static void refuse(OutputStream out, FrameHeader asked, String reason) throws IOException {
    out.write(asked.reply(FrameKind.AUTH_FAIL, new AuthFail(reason).payload()).encode());
  }

  private static String expect(int kind, Frame frame) throws MalformedException {
    if (frame.kind() != kind || frame.header().flags() != 0) {
      throw new MalformedException("expected the handshake's next frame, whole and not compressed");
    }
    return frame.text();
  }
}
