package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Feeds what one channel reads to a stream, no faster than the stream and the target take it. */
final class RelayDirection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(RelayDirection.class);

  private final FrameStream stream;
  private final Channel source;
  private final Channel target;
  private final SessionBackend backend;

  /** What was read already when the stream paused. */
  private final Deque<ByteBuf> backlog = new ArrayDeque<>(1);

  private Runnable afterPacing = () -> {};
  private boolean inputEnded;
  private boolean stopped;

  /** Asked before any bytes are fed. After a no, it calls back when it is time to ask again. */
  private Predicate<Runnable> gate = later -> true;

  private boolean atGate;

  RelayDirection(FrameStream stream, Channel source, Channel target, SessionBackend backend) {
    this.stream = stream;
    this.source = source;
    this.target = target;
    this.backend = backend;
  }

  void holdTo(Predicate<Runnable> mayServe) {
    gate = mayServe;
  }

  /** The callback runs after each read, and whenever the target starts or stops taking bytes. */
  void start(Runnable whenPaced) {
    afterPacing = whenPaced;
    source.pipeline().addLast(this);
    target
        .pipeline()
        .addLast(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelWritabilityChanged(ChannelHandlerContext context) {
                pace();
                context.fireChannelWritabilityChanged();
              }
            });
  }

  /** From now on, discards what arrives. Closing with unread input would reset the connection. */
  void stop() {
    stopped = true;
    stream.setPaused(true);
    backlog.forEach(ByteBuf::release);
    backlog.clear();
    pace();
  }

  /** Goes on after a pause of the stream. */
  void resume() {
    if (!stopped) {
      stream.setPaused(false);
      backlog.addFirst(Unpooled.EMPTY_BUFFER);
      drain();
      target.flush();
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (stopped) {
      ((ByteBuf) message).release();
    } else {
      backlog.add((ByteBuf) message);
      drain();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    target.flush();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (FrameBuffers.endsInput(event) && !stopped) {
      inputEnded = true;
      drain();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    if (!(fault instanceof IOException || fault instanceof DecoderException)) {
      LOG.error("A connection failed", fault);
    }
    context.close();
  }

  private void drain() {
    while (!stream.isPaused() && !backlog.isEmpty() && passesGate()) {
      ByteBuf bytes = backlog.remove();
      try {
        stream.feed(bytes);
      } catch (MalformedException e) {
        backend.end(String.valueOf(e.getMessage()));
      } finally {
        if (bytes.isReadable() && stream.isPaused() && !stopped) {
          backlog.addFirst(bytes);
        } else {
          bytes.release();
        }
      }
    }
    if (inputEnded && !stream.isPaused() && !atGate) {
      stop();
      stream.finished();
    }

    if (!target.isWritable()) {
      target.flush();
    }
    pace();
  }

  private boolean passesGate() {
    atGate = atGate || !gate.test(() -> source.eventLoop().execute(this::askAgain));
    return !atGate;
  }

  private void askAgain() {
    atGate = false;
    drain();
    target.flush();
  }

  private void pace() {
    source.config().setAutoRead(stopped || (target.isWritable() && !stream.isPaused() && !atGate));
    afterPacing.run();
  }
}
