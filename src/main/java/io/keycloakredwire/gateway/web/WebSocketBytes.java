package io.keycloakredwire.gateway.web;

import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.rest.Failure;
import io.keycloakredwire.protocol.Identity;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.ContinuationWebSocketFrame;
import io.netty.handler.codec.http.websocketx.CorruptedWebSocketFrameException;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketFrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocketServerHandshaker13;
import io.netty.util.ReferenceCountUtil;
import java.net.InetAddress;

/**
 * RedWire over WebSocket. Binary messages carry the bytes that TCP would, cut anywhere, so what
 * follows this handler is an ordinary {@link ClientConnection}.
 */
final class WebSocketBytes extends ChannelDuplexHandler {
  private static final String SUBPROTOCOL = "reddb.redwire.v1";

  private final Web web;
  private final Channel channel;
  private final HttpRequest request;
  private boolean saidClose;

  /** Refuses a request that is not for this protocol. */
  WebSocketBytes(Web web, Channel channel, HttpRequest request) throws Failure {
    HttpHeaders headers = request.headers();
    if (!headers.contains(HttpHeaderNames.UPGRADE, HttpHeaderValues.WEBSOCKET, true)
        || !headers.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)
        || !headers.contains(HttpHeaderNames.SEC_WEBSOCKET_KEY)
        || !headers.contains(HttpHeaderNames.SEC_WEBSOCKET_VERSION, "13", false)) {
      throw new Failure(400, "/redwire takes only a WebSocket, of version 13");
    }
    if (headers.contains(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL)
        && !headers.containsValue(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL, SUBPROTOCOL, false)) {
      throw new Failure(400, "the WebSocket's subprotocol must be " + SUBPROTOCOL);
    }
    this.web = web;
    this.channel = channel;
    this.request = request;
  }

  /** Accepts the upgrade, and starts the RedWire handshake's clock. */
  ClientConnection open(InetAddress peer) {
    ClientConnection redWire = new ClientConnection(web.services(), channel);
    WebSocketDecoder decoder =
        new WebSocketDecoder(
            channel, web.budget(), () -> redWire.identity().map(Identity::subject));
    FullHttpRequest whole =
        new DefaultFullHttpRequest(request.protocolVersion(), request.method(), request.uri());
    whole.headers().set(request.headers());
    if (whole.headers().contains(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL)) {
      whole.headers().set(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL, SUBPROTOCOL);
    }
    new WebSocketServerHandshaker13("", SUBPROTOCOL, WebSocketDecoder.CONFIG) {
      @Override
      protected WebSocketFrameDecoder newWebsocketDecoder() {
        return decoder;
      }
    }.handshake(channel, whole).addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
    channel.pipeline().addLast(this, redWire);
    redWire.open(true);
    redWire.from(peer);
    return redWire;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (!saidClose
        && (message instanceof BinaryWebSocketFrame
            || message instanceof ContinuationWebSocketFrame)) {
      context.fireChannelRead(((WebSocketFrame) message).content());
      return;
    }
    // A peer that does not read gets no Pongs, so they cannot pile up.
    if (message instanceof PingWebSocketFrame ping && channel.isWritable() && !saidClose) {
      context.writeAndFlush(new PongWebSocketFrame(ping.content().retain()), context.voidPromise());
    } else if (message instanceof TextWebSocketFrame) {
      sayClose(context, WebSocketCloseStatus.INVALID_MESSAGE_TYPE);
      context.close();
    } else if (message instanceof CloseWebSocketFrame) {
      channel.close();
    }
    ReferenceCountUtil.release(message);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    if (fault instanceof CorruptedWebSocketFrameException broken) {
      sayClose(context, broken.closeStatus());
      context.close();
    } else {
      context.fireExceptionCaught(fault);
    }
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    boolean isData = message instanceof ByteBuf bytes && bytes.isReadable();
    context.write(isData ? new BinaryWebSocketFrame((ByteBuf) message) : message, promise);
  }

  @Override
  public void close(ChannelHandlerContext context, ChannelPromise promise) {
    sayClose(context, WebSocketCloseStatus.NORMAL_CLOSURE);
    context.close(promise);
  }

  private void sayClose(ChannelHandlerContext context, WebSocketCloseStatus status) {
    if (!saidClose && channel.isActive()) {
      saidClose = true;
      context.writeAndFlush(new CloseWebSocketFrame(status));
    }
  }
}
