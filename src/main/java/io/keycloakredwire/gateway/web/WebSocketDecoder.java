package io.keycloakredwire.gateway.web;

import io.keycloakredwire.gateway.net.MovableDeadline;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.protocol.FrameHeader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.websocketx.CorruptedWebSocketFrameException;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketDecoderConfig;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Netty's decoder holds each frame until it is whole. This bounds how much, and for how long. */
final class WebSocketDecoder extends WebSocket13FrameDecoder {
  /** Room for the largest RedWire frame, and for small ones that are sent along with it. */
  static final int MAX_FRAME = FrameHeader.MAX_FRAME + FrameHeader.MAX_HANDSHAKE_FRAME;

  static final WebSocketDecoderConfig CONFIG =
      WebSocketDecoderConfig.newBuilder()
          .maxFramePayloadLength(MAX_FRAME)
          .closeOnProtocolViolation(false)
          .build();

  private static final int MAX_BEFORE_AUTH_OK =
      FrameHeader.MAX_AUTH_RESPONSE + FrameHeader.MAX_HANDSHAKE_FRAME;
  private static final Duration MAX_ARRIVAL = Duration.ofSeconds(30);

  private final Channel channel;
  private final MemoryBudget budget;
  private final Supplier<Optional<String>> user;
  private final IntPredicate handshake;
  private final MovableDeadline alarm;
  private MemoryBudget.@Nullable Room share;
  private boolean timing;

  /** The supplier names the connection's user. Until there is one, the predicate finds memory. */
  WebSocketDecoder(
      Channel channel,
      MemoryBudget budget,
      Supplier<Optional<String>> user,
      IntPredicate handshake) {
    super(CONFIG);
    this.channel = channel;
    this.budget = budget;
    this.user = user;
    this.handshake = handshake;
    alarm = new MovableDeadline(channel.eventLoop(), this::late);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
    super.channelRead(context, message);
    if (!channel.isOpen()) {
      return;
    }
    int held = actualReadableBytes();
    if (share == null) {
      share = user.get().map(budget::room).orElse(null);
    }
    boolean tooBig = share == null && held > MAX_BEFORE_AUTH_OK;
    if (tooBig || !(share == null ? handshake.test(held) : share.resize(held))) {
      context.fireExceptionCaught(
          new CorruptedWebSocketFrameException(
              tooBig ? WebSocketCloseStatus.MESSAGE_TOO_BIG : WebSocketCloseStatus.TRY_AGAIN_LATER,
              "no room for this frame"));
    } else if (held > 0 && !timing) {
      timing = true;
      alarm.set(MAX_ARRIVAL);
    }
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    super.decode(context, in, out);
    if (!out.isEmpty()) {
      timing = false;
      alarm.clear();
    }
  }

  @Override
  protected void handlerRemoved0(ChannelHandlerContext context) {
    alarm.stop();
    if (share != null) {
      share.resize(0);
    }
  }

  private void late() {
    if (channel.config().isAutoRead()) {
      channel.close();
    } else {
      // It is the gateway that holds the client back.
      alarm.set(MAX_ARRIVAL);
    }
  }
}
