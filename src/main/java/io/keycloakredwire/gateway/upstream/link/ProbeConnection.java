package io.keycloakredwire.gateway.upstream.link;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The probe's connection, which stays open. It closes with the engine's process, so a restart shows
 * at once, even where the engine's accounts and keys outlive it.
 */
public final class ProbeConnection extends ByteToMessageDecoder {
  private final Channel channel;
  private final Deque<CompletableFuture<Frame>> waiting = new ArrayDeque<>();

  private volatile boolean closed;

  public ProbeConnection(Channel channel) {
    this.channel = channel;
    channel.pipeline().addLast(this);
  }

  /** Sends a frame, and yields the answer. It fails if the engine has gone, or is silent. */
  public CompletableFuture<Frame> call(Frame frame) {
    CompletableFuture<Frame> answer = new CompletableFuture<>();
    channel
        .eventLoop()
        .execute(
            () -> {
              waiting.add(answer);
              channel
                  .writeAndFlush(FrameBuffers.buffer(frame))
                  .addListener(
                      sent -> {
                        if (!sent.isSuccess()) {
                          answer.completeExceptionally(sent.cause());
                        }
                      });
            });
    return answer.orTimeout(EngineLink.TIMEOUT.toNanos(), NANOSECONDS);
  }

  public CompletableFuture<Frame> ping() {
    return call(Frame.of(FrameKind.PING, 0, ""));
  }

  public boolean isOpen() {
    return !closed && channel.isActive();
  }

  public InetSocketAddress address() {
    return (InetSocketAddress) channel.remoteAddress();
  }

  public void close() {
    closed = true;
    channel.close();
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws MalformedException {
    FrameBuffers.take(in, FrameHeader.MAX_HANDSHAKE_FRAME)
        .ifPresent(frame -> waiting.remove().complete(frame));
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) throws Exception {
    super.channelInactive(context);
    waiting.forEach(
        answer ->
            answer.completeExceptionally(new IOException("it closed the probe's connection")));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    context.close();
  }
}
