package io.keycloakredwire.gateway.upstream.link;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** The gateway's own handshake with the engine, on an event loop. */
public final class WireLogin extends ByteToMessageDecoder {
  private static final byte[] HELLO = hello(AuthMethod.BEARER);

  private final CompletableFuture<Opened> opened = new CompletableFuture<>();

  /** A connection past its handshake, and whom the engine takes it for. */
  public record Opened(Channel channel, AuthOk accepted) {}

  private WireLogin() {}

  /** Runs it once the channel is connected. The channel is closed if it fails. */
  public static CompletableFuture<Opened> run(
      Channel channel, Future<?> connected, @Nullable Secret token) {
    WireLogin login = new WireLogin();
    // Only one method is on offer, so there is no need to wait for HelloAck.
    byte[] response =
        Frame.of(FrameKind.AUTH_RESPONSE, 2, token == null ? "" : AuthMethod.BEARER.response(token))
            .encode();
    connected.addListener(
        done -> {
          if (!done.isSuccess()) {
            login.opened.completeExceptionally(done.cause());
            return;
          }
          channel.pipeline().addLast(login);
          ByteBuf opening = channel.alloc().buffer().writeBytes(Frame.preamble());
          opening
              .writeBytes(token == null ? hello(AuthMethod.ANONYMOUS) : HELLO)
              .writeBytes(response);
          channel
              .writeAndFlush(opening)
              .addListener(
                  sent -> {
                    if (!sent.isSuccess()) {
                      login.opened.completeExceptionally(sent.cause());
                    }
                  });
        });
    Runnable late = () -> login.opened.completeExceptionally(new TimeoutException("no answer"));
    var timer = channel.eventLoop().schedule(late, EngineLink.TIMEOUT.toMillis(), MILLISECONDS);
    return login.opened.whenComplete(
        (open, fault) -> {
          timer.cancel(false);
          if (fault != null) {
            channel.close();
          }
        });
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws EngineException {
    try {
      Frame frame = FrameBuffers.take(in, FrameHeader.MAX_HANDSHAKE_FRAME).orElse(null);
      if (frame == null || frame.kind() == FrameKind.HELLO_ACK || opened.isDone()) {
        return;
      }
      if (frame.kind() == FrameKind.AUTH_FAIL) {
        throw new EngineException(EngineException.Kind.CREDENTIAL_REFUSED);
      }
      if (frame.kind() != FrameKind.AUTH_OK) {
        throw new MalformedException("it sent an unexpected frame");
      }
      AuthOk accepted = AuthOk.parse(frame.text());
      context.pipeline().remove(this);
      if (!opened.complete(new Opened(context.channel(), accepted))) {
        context.close();
      }
    } catch (MalformedException e) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNSAFE,
          "The engine does not speak RedWire: "
              + e.getMessage()
              + ". Check the port, and red:// against reds://.");
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) throws Exception {
    super.channelInactive(context);
    opened.completeExceptionally(new IOException("it closed without a word, as a full one does"));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    opened.completeExceptionally(fault);
  }

  private static byte[] hello(AuthMethod method) {
    return Frame.of(FrameKind.HELLO, 1, Hello.offering(method).payload()).encode();
  }
}
