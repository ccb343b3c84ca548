package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;

/** Serves a gateway that has no engine: Ping and Bye work, and all else gets an Error. */
public final class NoEngine extends FrameStream implements SessionBackend {
  private final Channel client;
  private final TrafficCounter traffic;
  private final RelayDirection direction;

  public NoEngine(Channel client, TrafficCounter traffic) {
    this.client = client;
    this.traffic = traffic;
    this.direction = new RelayDirection(this, client, client, this);
  }

  @Override
  public void start() {
    direction.start(() -> {});
  }

  @Override
  public void end(String reason) {
    traffic.ending(Relay.BROKE_PROTOCOL);
    close(Frame.of(FrameKind.ERROR, 0, reason));
  }

  @Override
  protected Action decide(FrameHeader header) {
    traffic.request(header);
    switch (header.kind()) {
      case FrameKind.PING -> emit(FrameBuffers.buffer(header.reply(FrameKind.PONG, "")));
      case FrameKind.BYE -> close(header.reply(FrameKind.BYE, ""));
      default -> {
        String text = "this gateway has no engine; start it with --engine and --engine-http";
        emit(FrameBuffers.buffer(header.reply(FrameKind.ERROR, text)));
      }
    }
    return Action.DROP;
  }

  @Override
  protected void emit(ByteBuf bytes) {
    client.write(bytes, client.voidPromise());
  }

  @Override
  public void finished() {
    FrameBuffers.closeWithin(client, Unpooled.EMPTY_BUFFER, Relay.LINGER);
  }

  private void close(Frame last) {
    direction.stop();
    FrameBuffers.closeWith(client, last);
  }
}
