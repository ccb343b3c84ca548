package io.keycloakredwire.gateway.web;

import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.gateway.net.InnerChannel;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A session that HTTP requests use, one after the other. To the relay, the audit log and the realm
 * it is a RedWire connection like any other. All of it runs on one event loop.
 */
final class PooledSession extends FrameStream implements InnerChannel.End {
  private final SessionPool.Key key;
  private final Outcome.Accepted accepted;
  private final InnerChannel channel;
  private final long openedAt;

  private @Nullable Request request;

  private boolean reading;
  private long judgedAt;

  /** The request that has the session. */
  interface Request {
    /** Whether it wants this frame's payload as it comes. */
    boolean streams(FrameHeader header);

    /** The caller keeps ownership of the bytes. */
    void piece(ByteBuf bytes, boolean last);

    void frame(Frame frame);

    void flush();

    boolean isWritable();

    void sessionClosed();
  }

  PooledSession(SessionPool.Key key, Outcome.Accepted accepted, EventLoop loop) {
    this.key = key;
    this.accepted = accepted;
    openedAt = loop.ticker().nanoTime();
    channel = InnerChannel.open(loop, new InetSocketAddress(key.peer(), 0), this);
    judged();
    channel
        .closeFuture()
        .addListener(
            closed -> {
              if (request != null) {
                request.sessionClosed();
              }
            });
  }

  SessionPool.Key key() {
    return key;
  }

  Outcome.Accepted accepted() {
    return accepted;
  }

  long openedAt() {
    return openedAt;
  }

  Channel channel() {
    return channel;
  }

  /** Its credential was found good just now. */
  void judged() {
    judgedAt = channel.eventLoop().ticker().nanoTime();
  }

  boolean wasJudgedWithin(Duration time) {
    return channel.eventLoop().ticker().nanoTime() - judgedAt < time.toNanos();
  }

  void lendTo(@Nullable Request next) {
    boolean wasWritable = isWritable();
    request = next;
    if (wasWritable != isWritable()) {
      writabilityChanged();
    }
  }

  void writabilityChanged() {
    channel.pipeline().fireChannelWritabilityChanged();
  }

  void send(Frame frame) {
    if (reading) {
      // The relay is in the middle of handing an answer over.
      channel.eventLoop().execute(() -> send(frame));
    } else if (channel.isOpen()) {
      channel.feed(FrameBuffers.buffer(frame));
    }
  }

  void close() {
    request = null;
    channel.eventLoop().execute(channel::close);
  }

  @Override
  public void read(ByteBuf bytes) {
    reading = true;
    try {
      feed(bytes);
    } catch (MalformedException e) {
      channel.close();
    } finally {
      reading = false;
      bytes.release();
    }
  }

  @Override
  public void flush() {
    if (request != null) {
      request.flush();
    }
  }

  @Override
  public boolean isWritable() {
    return request == null || request.isWritable();
  }

  @Override
  protected Action decide(FrameHeader header) throws MalformedException {
    return asking().streams(header) ? Action.PIECES : Action.HOLD;
  }

  @Override
  protected void piece(ByteBuf bytes, boolean last) throws MalformedException {
    asking().piece(bytes, last);
  }

  @Override
  protected void held(Frame frame) throws MalformedException {
    asking().frame(frame);
  }

  private Request asking() throws MalformedException {
    if (request == null) {
      throw new MalformedException(
          "nobody has asked for this, so it is the Error that ends the session");
    }
    return request;
  }
}
