package io.keycloakredwire.gateway.door;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Optional;

/** What a client has sent before AuthOk: the preamble, Hello, and each AuthResponse. */
final class HandshakeInput {
  private static final int PREAMBLE_BYTES = 2;

  // On the heap and not pooled, so that however a connection ends there is nothing to release.
  private ByteBuf bytes = Unpooled.EMPTY_BUFFER;
  private int maxFrame = FrameHeader.MAX_HANDSHAKE_FRAME;
  private boolean pastPreamble;
  private boolean ended;

  void add(ByteBuf more) {
    if (!bytes.isReadable()) {
      bytes = Unpooled.buffer(more.readableBytes());
    }
    bytes.discardReadBytes().writeBytes(more);
  }

  /** The client has closed its sending side. */
  void end() {
    ended = true;
  }

  boolean hasEnded() {
    return ended;
  }

  boolean isEmpty() {
    return !bytes.isReadable();
  }

  /** Whether the client has not sent a byte, as a health check does not. */
  boolean isSilent() {
    return !pastPreamble && isEmpty();
  }

  int size() {
    return bytes.readableBytes();
  }

  boolean isFull() {
    return size() >= FrameHeader.MAX_HANDSHAKE_FRAME;
  }

  boolean hasBadPreamble() {
    if (pastPreamble || !bytes.isReadable()) {
      return false;
    }
    return bytes.getUnsignedByte(0) != Frame.MAGIC
        || (bytes.readableBytes() > 1 && bytes.getUnsignedByte(1) > Frame.MINOR_VERSION);
  }

  /** The next frame, if all of it is there. Ask {@link #hasBadPreamble} first. */
  Optional<Frame> next() throws MalformedException {
    if (!pastPreamble && bytes.readableBytes() >= PREAMBLE_BYTES) {
      bytes.skipBytes(PREAMBLE_BYTES);
      pastPreamble = true;
    }
    Optional<Frame> frame = pastPreamble ? FrameBuffers.take(bytes, maxFrame) : Optional.empty();
    if (frame.isPresent()) {
      maxFrame = FrameHeader.MAX_AUTH_RESPONSE;
    }
    return frame;
  }

  /** Hands over what the client sent ahead of AuthOk. */
  ByteBuf rest() {
    ByteBuf rest = bytes;
    bytes = Unpooled.EMPTY_BUFFER;
    return rest;
  }
}
