package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Feeds what one channel reads to a stream, no faster than the target channel takes it. */
final class Leg extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(Leg.class);

  private final FrameStream stream;
  private final Channel target;
  private final Session session;
  private boolean stopped;

  Leg(FrameStream stream, Channel target, Session session) {
    this.stream = stream;
    this.target = target;
    this.session = session;
  }

  /** From now on, discards what arrives. */
  void stop() {
    stopped = true;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    try {
      if (!stopped) {
        stream.feed(bytes);
      }
    } catch (MalformedException e) {
      session.end(String.valueOf(e.getMessage()));
    } finally {
      bytes.release();
    }
    if (!target.isWritable()) {
      target.flush();
      context.channel().config().setAutoRead(stopped || target.isWritable());
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    target.flush();
  }

  /** The target is the source of what this channel writes, too. */
  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (context.channel().isWritable()) {
      target.config().setAutoRead(true);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    if (!(fault instanceof IOException || fault instanceof DecoderException)) {
      LOG.error("A connection failed", fault);
    }
    context.close();
  }
}
