package io.keycloakredwire.gateway.relay;

import io.airlift.compress.zstd.ZstdInputStream;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;

/** Compressed frames. They go on inflated, so the engine runs the very bytes that were checked. */
final class Zstd {
  private static final int FLAG = 1;
  private static final int MAX_PAYLOAD = FrameHeader.MAX_FRAME - FrameHeader.BYTES;

  private Zstd() {}

  static boolean isCompressed(FrameHeader header) {
    return (header.flags() & FLAG) != 0;
  }

  static Frame inflate(Frame frame) throws MalformedException {
    FrameHeader header = frame.header();
    if (!isCompressed(header)) {
      return frame;
    }
    try (InputStream in = new ZstdInputStream(new ByteArrayInputStream(frame.payload()))) {
      byte[] payload = in.readNBytes(MAX_PAYLOAD);
      if (in.read() >= 0) {
        throw new MalformedException(
            "a compressed frame may inflate to at most 16 MiB. Send it in parts");
      }
      return new Frame(
          new FrameHeader(
              FrameHeader.BYTES + payload.length,
              header.kind(),
              header.flags() & ~FLAG,
              header.stream(),
              header.correlationId()),
          payload);
    } catch (IOException | RuntimeException e) {
      throw new MalformedException(
          "a compressed frame must hold valid zstd, with a window of at most 8 MiB");
    }
  }
}
