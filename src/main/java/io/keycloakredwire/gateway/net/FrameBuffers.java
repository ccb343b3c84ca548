package io.keycloakredwire.gateway.net;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import java.time.Duration;
import java.util.Optional;

/** Whole frames to and from Netty's buffers. */
public final class FrameBuffers {
  private FrameBuffers() {}

  /** Takes the next frame if all of it is there. A bad length fails before its bytes arrive. */
  public static Optional<Frame> take(ByteBuf in, int maxLength) throws MalformedException {
    if (in.readableBytes() < FrameHeader.BYTES) {
      return Optional.empty();
    }
    FrameHeader header =
        FrameHeader.read(in.nioBuffer(in.readerIndex(), FrameHeader.BYTES), maxLength);
    if (in.readableBytes() < header.length()) {
      return Optional.empty();
    }
    byte[] payload = new byte[header.payloadLength()];
    in.skipBytes(FrameHeader.BYTES).readBytes(payload);
    return Optional.of(new Frame(header, payload));
  }

  public static ByteBuf buffer(Frame frame) {
    return Unpooled.wrappedBuffer(frame.encode());
  }

  /** Whether a channel's event says that the peer has closed its sending side, of TCP or of TLS. */
  public static boolean endsInput(Object event) {
    return event instanceof ChannelInputShutdownEvent
        || (event instanceof SslCloseCompletionEvent tls && tls.isSuccess());
  }

  /** Sends a last frame and closes, within half a second even if the peer has stopped reading. */
  public static void closeWith(Channel channel, Frame frame) {
    closeWithin(channel, buffer(frame), Duration.ofMillis(500));
  }

  /** Closes once what was written has left, or when the time is up. */
  public static void closeWithin(Channel channel, ByteBuf last, Duration limit) {
    ChannelFuture sent = channel.writeAndFlush(last).addListener(ChannelFutureListener.CLOSE);
    if (!sent.isDone()) {
      Runnable close = channel::close;
      var timer = channel.eventLoop().schedule(close, limit.toMillis(), MILLISECONDS);
      sent.addListener(done -> timer.cancel(false));
    }
  }
}
