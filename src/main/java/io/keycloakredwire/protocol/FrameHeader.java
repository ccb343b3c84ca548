package io.keycloakredwire.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The 16 little-endian bytes before each payload.
 *
 * @param length of the whole frame, this header included
 */
public record FrameHeader(int length, int kind, int flags, int stream, long correlationId) {
  public static final int BYTES = 16;
  public static final int MAX_FRAME = 16 * 1024 * 1024;
  public static final int MAX_HANDSHAKE_FRAME = 64 * 1024;

  /** The one handshake frame that may be larger, since a token lists its user's roles. */
  public static final int MAX_AUTH_RESPONSE = 256 * 1024;

  /** Reads the next 16 bytes of the buffer, whose byte order it sets. */
  public static FrameHeader read(ByteBuffer bytes, int maxLength) throws MalformedException {
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    int length = bytes.getInt();
    if (length < BYTES || length > maxLength) {
      throw new MalformedException("a frame must have " + BYTES + " to " + maxLength + " bytes");
    }
    return new FrameHeader(
        length, bytes.get() & 0xFF, bytes.get() & 0xFF, bytes.getShort() & 0xFFFF, bytes.getLong());
  }

  public int payloadLength() {
    return length - BYTES;
  }

  public byte[] encode() {
    return ByteBuffer.allocate(BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(length)
        .put((byte) kind)
        .put((byte) flags)
        .putShort((short) stream)
        .putLong(correlationId)
        .array();
  }

  /** A frame that answers this one, on its stream and with its correlation id. */
  public Frame reply(int replyKind, String text) {
    return Frame.of(replyKind, stream, correlationId, text.getBytes(UTF_8));
  }
}
