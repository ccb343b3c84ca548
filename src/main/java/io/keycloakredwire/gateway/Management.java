package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.Transport;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;

/** The health and metrics routes. They have a thread of their own, away from the connections. */
final class Management implements AutoCloseable {
  private static final int MAX_CONNECTIONS = 64;
  private static final Duration MAX_LIFE = Duration.ofSeconds(10);

  private final Transport transport = new Transport(1);
  private final Supplier<Optional<String>> notReady;
  private final Supplier<String> metrics;
  private int connections;

  /** The first supplier says why the gateway is not ready, if it is not. */
  Management(Supplier<Optional<String>> notReady, Supplier<String> metrics) {
    this.notReady = notReady;
    this.metrics = metrics;
  }

  void listen(Address address) throws IOException {
    transport.listen(address, this::accept);
  }

  @Override
  public void close() {
    transport.close();
  }

  private void accept(Channel channel) {
    Runnable close = channel::close;
    var timer = channel.eventLoop().schedule(close, MAX_LIFE.toSeconds(), SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              connections--;
              timer.cancel(false);
            });
    if (++connections > MAX_CONNECTIONS) {
      channel.close();
      return;
    }
    channel.pipeline().addLast(new HttpServerCodec(), new HttpObjectAggregator(1024), new Routes());
  }

  private FullHttpResponse answer(FullHttpRequest request) {
    if (!request.decoderResult().isSuccess() || !request.method().name().matches("GET|HEAD")) {
      return text(400, "Only GET is served.\n");
    }
    return switch (request.uri().split("\\?", 2)[0]) {
      case "/health/live" -> text(200, "live\n");
      case "/health/ready" ->
          notReady.get().map(why -> text(503, why + "\n")).orElseGet(() -> text(200, "ready\n"));
      case "/metrics" -> text(200, metrics.get());
      default -> text(404, "Try /health/live, /health/ready or /metrics.\n");
    };
  }

  private static FullHttpResponse text(int status, String body) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1,
            HttpResponseStatus.valueOf(status),
            Unpooled.copiedBuffer(body, UTF_8));
    response
        .headers()
        .set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
        .set("Connection", "close")
        .setInt("Content-Length", response.content().readableBytes());
    return response;
  }

  private final class Routes extends SimpleChannelInboundHandler<FullHttpRequest> {
    private boolean answered;

    @Override
    protected void channelRead0(ChannelHandlerContext context, FullHttpRequest request) {
      if (!answered) {
        answered = true;
        context.writeAndFlush(answer(request)).addListener(ChannelFutureListener.CLOSE);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
      context.close();
    }
  }
}
