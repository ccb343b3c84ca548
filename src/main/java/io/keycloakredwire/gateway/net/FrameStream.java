package io.keycloakredwire.gateway.net;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Finds the frames in a stream of bytes, and passes their payloads on as they arrive. */
public abstract class FrameStream {
  private final ByteBuffer head = ByteBuffer.allocate(FrameHeader.BYTES);
  private @Nullable FrameHeader current;
  private Action action = Action.DROP;
  private int remaining;
  private byte @Nullable [] held;
  private boolean paused;

  public enum Action {
    /** Emit the frame piece by piece. */
    PASS,
    /** Hand its payload to {@link #piece} as it comes. */
    PIECES,
    /** Discard it. */
    DROP,
    /** Collect it, and hand it to {@link #held}. */
    HOLD
  }

  /** Asked before each frame. A no pauses the stream there. */
  protected boolean takesNext() {
    return true;
  }

  protected abstract Action decide(FrameHeader header) throws MalformedException;

  /** Takes ownership of the bytes. */
  protected void emit(ByteBuf bytes) {
    bytes.release();
  }

  /** The caller keeps ownership of the bytes. */
  protected void piece(ByteBuf bytes, boolean last) throws MalformedException {}

  protected void held(Frame frame) throws MalformedException {}

  /** The peer will send no more, and all that it sent has been fed. */
  public void finished() {}

  /** Whether what was emitted ends between two frames, so that another could follow it. */
  public final boolean isBetweenFrames() {
    return current == null || action != Action.PASS;
  }

  /** Whether no byte of a next frame has been taken. */
  public final boolean isAtRest() {
    return current == null && head.position() == 0;
  }

  /** Whether a part of a frame is held, and the rest is still to come. */
  public final boolean isCollecting() {
    return current != null && action == Action.HOLD && !paused;
  }

  /** Reads no further, after the frame that was just held or the header of one to hold. */
  public final void setPaused(boolean paused) {
    this.paused = paused;
  }

  public final boolean isPaused() {
    return paused;
  }

  /** Discards the frame that was to be held. */
  public final void dropInstead() {
    action = Action.DROP;
  }

  /** Reads the buffer to its end or to a pause. The caller still owns it. */
  public final void feed(ByteBuf in) throws MalformedException {
    while (!paused && (in.isReadable() || (current != null && remaining == 0))) {
      int start = in.readerIndex();
      if (current == null) {
        boolean split = head.position() > 0;
        if (!split && !takesNext()) {
          paused = true;
          return;
        }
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
        if (split && action == Action.PASS) {
          emit(Unpooled.wrappedBuffer(header.encode()));
          start = in.readerIndex();
        }
      }
      if (!paused) {
        payload(in, start);
      }
    }
  }

  /** For a frame that passes, the bytes from start on have not been emitted yet. */
  private void payload(ByteBuf in, int start) throws MalformedException {
    int count = Math.min(remaining, in.readableBytes());
    if (action == Action.HOLD) {
      held = held == null ? new byte[remaining] : held;
      in.getBytes(in.readerIndex(), held, held.length - remaining, count);
    }
    in.skipBytes(count);
    remaining -= count;
    if (action == Action.PASS && in.readerIndex() > start) {
      emit(in.retainedSlice(start, in.readerIndex() - start));
    }
    if (action == Action.PIECES) {
      piece(in.slice(in.readerIndex() - count, count), remaining == 0);
    }
    if (remaining == 0) {
      Frame whole = held == null ? null : new Frame(requireNonNull(current), held);
      current = null;
      held = null;
      if (whole != null) {
        held(whole);
      }
    }
  }
}
