package io.keycloakredwire.gateway.relay;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Finds the frames in a stream of bytes, and passes their payloads on as they arrive. */
abstract class FrameStream {
  private final ByteBuffer head = ByteBuffer.allocate(FrameHeader.BYTES);
  private @Nullable FrameHeader current;
  private Action action = Action.DROP;
  private int remaining;
  private @Nullable ByteArrayOutputStream held;

  enum Action {
    /** Emit the frame piece by piece. */
    PASS,

    /** Discard it. */
    DROP,

    /** Collect it, and hand it to {@link #held}. */
    HOLD
  }

  protected abstract Action decide(FrameHeader header) throws MalformedException;

  /** Takes ownership of the bytes. */
  protected abstract void emit(ByteBuf bytes);

  protected void held(Frame frame) throws MalformedException {}

  /** Whether what was emitted ends between two frames, so that another could follow it. */
  final boolean isBetweenFrames() {
    return current == null || action != Action.PASS;
  }

  /** Reads all of the buffer. The caller still owns it. */
  final void feed(ByteBuf in) throws MalformedException {
    while (in.isReadable()) {
      int start = in.readerIndex();
      if (current == null) {
        boolean split = head.position() > 0;
        int count = Math.min(head.remaining(), in.readableBytes());
        in.readBytes(head.array(), head.position(), count);
        if (head.position(head.position() + count).hasRemaining()) {
          return;
        }
        FrameHeader header = FrameHeader.read(head.flip(), FrameHeader.MAX_FRAME);
        head.clear();
        action = decide(header);
        current = header;
        remaining = header.payloadLength();
        held = action == Action.HOLD ? new ByteArrayOutputStream(remaining) : null;
        if (split && action == Action.PASS) {
          emit(Unpooled.wrappedBuffer(header.encode()));
          start = in.readerIndex();
        }
      }
      payload(in, start);
    }
  }

  /** For a frame that passes, the bytes from start on have not been emitted yet. */
  private void payload(ByteBuf in, int start) throws MalformedException {
    int count = Math.min(remaining, in.readableBytes());
    if (held != null) {
      held.writeBytes(ByteBufUtil.getBytes(in, in.readerIndex(), count));
    }
    in.skipBytes(count);
    remaining -= count;
    if (action == Action.PASS && in.readerIndex() > start) {
      emit(in.retainedSlice(start, in.readerIndex() - start));
    }
    if (remaining == 0) {
      Frame whole = held == null ? null : new Frame(requireNonNull(current), held.toByteArray());
      current = null;
      held = null;
      if (whole != null) {
        held(whole);
      }
    }
  }
}
