package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.protocol.Identity;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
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
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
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
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * RedWire over WebSocket. Binary messages carry the bytes that TCP would, cut anywhere, so what
 * follows this handler is an ordinary {@link ClientConnection}.
 */
final class WebSocketBytes extends ChannelDuplexHandler {
  private static final String SUBPROTOCOL = "reddb.redwire.v1";

  private static final Pattern KEY = Pattern.compile("[A-Za-z0-9+/]{22}==");
  private static final String TOKEN_CHAR = "[\\w!#$%&'*+.^`|~-]";
  private static final Pattern PROTOCOL = Pattern.compile(TOKEN_CHAR + "++");

  /** RFC 6455, section 9.1. No extension is taken up, but a malformed offer must fail. */
  private static final Pattern EXTENSION =
      Pattern.compile(
          "T++(?:\\s*+;\\s*+T++(?:\\s*+=\\s*+(?:T++|\"(?:\\\\?T)++\"))?+)*+"
              .replace("T", TOKEN_CHAR));

  private final WebServer web;
  private final Channel channel;
  private final HttpRequest request;
  private byte @Nullable [] pendingPing;
  private boolean saidClose;

  /** Refuses a request that is not for this protocol, by RFC 6455, section 4.2. */
  WebSocketBytes(WebServer web, Channel channel, HttpRequest request) throws HttpFailure {
    HttpHeaders headers = request.headers();
    if (!request.method().equals(HttpMethod.GET)
        || !headers.containsValue(HttpHeaderNames.UPGRADE, HttpHeaderValues.WEBSOCKET, true)
        || !headers.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)
        || !headers.getAll(HttpHeaderNames.SEC_WEBSOCKET_VERSION).equals(List.of("13"))) {
      throw new HttpFailure(426, "/redwire takes only a WebSocket, of version 13")
          .with("upgrade", "websocket")
          .with("connection", "upgrade")
          .with("sec-websocket-version", "13");
    }
    List<String> protocols = HttpRules.list(request, HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL);
    if (!HttpRules.isHttp11(request)
        || !KEY.matcher(String.join(",", headers.getAll(HttpHeaderNames.SEC_WEBSOCKET_KEY)))
            .matches()
        || !protocols.stream().allMatch(PROTOCOL.asMatchPredicate())
        || !HttpRules.list(request, HttpHeaderNames.SEC_WEBSOCKET_EXTENSIONS).stream()
            .allMatch(EXTENSION.asMatchPredicate())) {
      throw new HttpFailure(
          400, "a WebSocket needs HTTP/1.1, one key of 16 bytes, and valid Sec-WebSocket headers");
    }
    if (headers.contains(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL)
        && !protocols.contains(SUBPROTOCOL)) {
      throw new HttpFailure(400, "the WebSocket's subprotocol must be " + SUBPROTOCOL);
    }
    this.web = web;
    this.channel = channel;
    this.request = request;
  }

  /** Accepts the upgrade, and starts the RedWire handshake's clock. */
  ClientConnection open(InetAddress peer) {
    if (HttpRules.expectsContinue(request)) {
      channel.write(HttpRules.empty(HttpResponseStatus.CONTINUE), channel.voidPromise());
    }
    ClientConnection redWire = new ClientConnection(web.services(), channel);
    WebSocketDecoder decoder =
        new WebSocketDecoder(
            channel, web.budget(), () -> redWire.identity().map(Identity::subject), redWire::hold);
    // Netty takes each header with just one value.
    FullHttpRequest plain =
        new DefaultFullHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, request.uri());
    plain.headers().set(request.headers()).set(HttpHeaderNames.UPGRADE, HttpHeaderValues.WEBSOCKET);
    if (plain.headers().contains(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL)) {
      plain.headers().set(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL, SUBPROTOCOL);
    }
    new WebSocketServerHandshaker13("", SUBPROTOCOL, WebSocketDecoder.CONFIG) {
      @Override
      protected WebSocketFrameDecoder newWebsocketDecoder() {
        return decoder;
      }
    }.handshake(channel, plain).addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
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
    if (message instanceof PingWebSocketFrame ping) {
      pendingPing = ByteBufUtil.getBytes(ping.content());
      pong(context);
    } else if (message instanceof TextWebSocketFrame) {
      sayClose(context, WebSocketCloseStatus.INVALID_MESSAGE_TYPE);
      context.close();
    } else if (message instanceof CloseWebSocketFrame close) {
      sayClose(context, answerTo(close));
      context.close();
    }
    ReferenceCountUtil.release(message);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    pong(context);
    context.fireChannelWritabilityChanged();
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

  /** A peer that does not read gets one Pong when it does, for its last Ping. So none pile up. */
  private void pong(ChannelHandlerContext context) {
    byte[] ping = pendingPing;
    if (ping != null && channel.isWritable() && !saidClose) {
      pendingPing = null;
      context.writeAndFlush(
          new PongWebSocketFrame(Unpooled.wrappedBuffer(ping)), context.voidPromise());
    }
  }

  /** The client's own code. Netty lets codes beyond 4999 through, and a reason that is cut off. */
  private static WebSocketCloseStatus answerTo(CloseWebSocketFrame close) {
    ByteBuf body = close.content();
    if (!body.isReadable()) {
      return WebSocketCloseStatus.NORMAL_CLOSURE;
    }
    int code = body.readUnsignedShort();
    if (!ByteBufUtil.isText(body, UTF_8)) {
      return WebSocketCloseStatus.INVALID_PAYLOAD_DATA;
    }
    return code > 4999 ? WebSocketCloseStatus.PROTOCOL_ERROR : WebSocketCloseStatus.valueOf(code);
  }

  private void sayClose(ChannelHandlerContext context, WebSocketCloseStatus status) {
    if (!saidClose && channel.isActive()) {
      saidClose = true;
      context.writeAndFlush(new CloseWebSocketFrame(status));
    }
  }
}
