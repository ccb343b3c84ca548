package io.keycloakredwire.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** A whole frame. The payload is not copied, and is not printed: it may hold a credential. */
public final class Frame {
  /** The first byte that a client sends. The second is its minor version. */
  public static final int MAGIC = 0xFE;

  public static final int MINOR_VERSION = 1;

  private final FrameHeader header;
  private final byte[] payload;

  public Frame(FrameHeader header, byte[] payload) {
    if (header.payloadLength() != payload.length) {
      throw new IllegalArgumentException("the header's length does not fit the payload");
    }
    this.header = header;
    this.payload = payload;
  }

  public static Frame of(int kind, long correlationId, String text) {
    return of(kind, 0, correlationId, text.getBytes(UTF_8));
  }

  public static Frame of(int kind, int stream, long correlationId, byte[] payload) {
    int length = FrameHeader.BYTES + payload.length;
    return new Frame(new FrameHeader(length, kind, 0, stream, correlationId), payload);
  }

  /** A QueryWithParams frame without parameters. Unlike a Query frame's, its result has rows. */
  public static Frame query(long correlationId, String sql) {
    byte[] text = sql.getBytes(UTF_8);
    ByteBuffer payload = ByteBuffer.allocate(text.length + 8).order(ByteOrder.LITTLE_ENDIAN);
    payload.putInt(text.length).put(text).putInt(0);
    return of(FrameKind.QUERY_WITH_PARAMS, 0, correlationId, payload.array());
  }

  /** What a client sends before its first frame. */
  public static byte[] preamble() {
    return new byte[] {(byte) MAGIC, MINOR_VERSION};
  }

  /** Reads one frame, blocking until it is whole. */
  public static Frame read(DataInput in, int maxLength) throws IOException, MalformedException {
    byte[] head = new byte[FrameHeader.BYTES];
    in.readFully(head);
    FrameHeader header = FrameHeader.read(ByteBuffer.wrap(head), maxLength);
    byte[] payload = new byte[header.payloadLength()];
    in.readFully(payload);
    return new Frame(header, payload);
  }

  public FrameHeader header() {
    return header;
  }

  public int kind() {
    return header.kind();
  }

  public byte[] payload() {
    return payload;
  }

  public String text() throws MalformedException {
    return Text.utf8(payload);
  }

  public byte[] encode() {
    return ByteBuffer.allocate(header.length()).put(header.encode()).put(payload).array();
  }
}
