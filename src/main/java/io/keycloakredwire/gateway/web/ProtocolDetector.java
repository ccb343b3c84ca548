package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.door.ClientHandler;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.nio.channels.ClosedChannelException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a new {@link ClientConnection} until the first byte shows whether the client speaks
 * HTTP. A request starts with a letter or an empty line, and RedWire with 0xFE.
 */
final class ProtocolDetector extends ChannelDuplexHandler {
  private final WebServer web;
  private final ClientConnection redWire;
  private final Consumer<ClientHandler> handOver;

  /** An AuthFail that was due before the client had shown what it speaks. */
  private @Nullable ByteBuf refusal;

  private @Nullable ChannelPromise refused;

  ProtocolDetector(WebServer web, ClientConnection redWire, Consumer<ClientHandler> handOver) {
    this.web = web;
    this.redWire = redWire;
    this.handOver = handOver;
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    refusal = (ByteBuf) message;
    refused = promise;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (!bytes.isReadable()) {
      bytes.release();
      return;
    }
    byte first = bytes.getByte(bytes.readerIndex());
    boolean isHttp = Character.isLetter(first) || first == '\r';
    // A refusal comes before the method is read, and only HEAD starts so.
    boolean isHead = first == 'H';
    ByteBuf early = refusal;
    refusal = null;
    if (early == null && isHttp && context.channel().isOpen()) {
      HttpConnection http =
          new HttpConnection(web, context.channel(), redWire.stepAside(), handOver);
      handOver.accept(http);
      http.open(isHead);
    }
    context.pipeline().remove(this);
    if (early != null && isHttp) {
      // The connection closes when the AuthFail's time is up.
      early.release();
      context.pipeline().addLast(new ResponseEncoder(web.services().clock()));
      context
          .channel()
          .writeAndFlush(
              ResponseWriter.refusal(HttpAuthenticator.failure(redWire.turnedAwayFor()), isHead));
    } else if (early != null) {
      context.writeAndFlush(early, requireNonNull(refused));
    }
    context.fireChannelRead(bytes);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    if (refusal != null) {
      refusal.release();
      requireNonNull(refused).tryFailure(new ClosedChannelException());
    }
  }
}
