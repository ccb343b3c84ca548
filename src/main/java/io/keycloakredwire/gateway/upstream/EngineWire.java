package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.gateway.net.Frames;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;

/** The gateway's own handshake with the engine, on an event loop. */
final class EngineWire extends ByteToMessageDecoder {
  /**
   * For each exchange with the engine, so that a client hears of a dead one within five seconds.
   */
  static final Duration TIMEOUT = Duration.ofSeconds(4);

  private static final byte[] HELLO =
      Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload()).encode();

  private final CompletableFuture<Channel> opened = new CompletableFuture<>();
  private final String account;
  private final Role role;

  private EngineWire(String account, Role role) {
    this.account = account;
    this.role = role;
  }

  /** Connects, and makes sure that the engine takes the credential for this account and role. */
  static CompletableFuture<Channel> open(
      Transport transport, EventLoop loop, InetSocketAddress address, ShadowAccount.Pass pass) {
    EngineWire wire = new EngineWire(pass.account(), pass.role());
    ChannelFuture connecting = transport.connect(loop, address, c -> c.pipeline().addLast(wire));
    Channel channel = connecting.channel();
    // Only one method is on offer, so there is no need to wait for HelloAck.
    byte[] response =
        Frame.of(FrameKind.AUTH_RESPONSE, 2, AuthMethod.BEARER.response(pass.secret())).encode();
    connecting.addListener(
        done -> {
          if (done.isSuccess()) {
            ByteBuf opening = channel.alloc().buffer();
            opening.writeBytes(Frame.preamble()).writeBytes(HELLO).writeBytes(response);
            channel.writeAndFlush(opening, channel.voidPromise());
          } else {
            wire.opened.completeExceptionally(done.cause());
          }
        });
    Runnable late = () -> wire.opened.completeExceptionally(new TimeoutException("no answer"));
    var timer = loop.schedule(late, TIMEOUT.toMillis(), MILLISECONDS);
    return wire.opened.whenComplete(
        (open, fault) -> {
          timer.cancel(false);
          if (fault != null) {
            channel.close();
          }
        });
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws MalformedException, EngineException {
    Frame frame = Frames.take(in, FrameHeader.MAX_HANDSHAKE_FRAME).orElse(null);
    if (frame == null || frame.kind() == FrameKind.HELLO_ACK || opened.isDone()) {
      return;
    }
    if (frame.kind() == FrameKind.AUTH_FAIL) {
      throw new EngineException(EngineException.Kind.CREDENTIAL_REFUSED);
    }
    if (frame.kind() != FrameKind.AUTH_OK) {
      throw new MalformedException("the engine sent an unexpected frame");
    }
    AuthOk ok = AuthOk.parse(frame.text());
    if (!ok.username().equals(account) || ok.role() != role) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNSAFE, "The engine gave a connection another identity.");
    }
    context.pipeline().remove(this);
    if (!opened.complete(context.channel())) {
      context.close();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) throws Exception {
    super.channelInactive(context);
    opened.completeExceptionally(new IOException("it closed without a word, as a full one does"));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    boolean wrapped = fault instanceof DecoderException && fault.getCause() != null;
    opened.completeExceptionally(wrapped ? fault.getCause() : fault);
  }
}
