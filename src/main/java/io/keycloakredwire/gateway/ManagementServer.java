package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.gateway.web.HttpRules;
import io.keycloakredwire.gateway.web.RequestDecoder;
import io.keycloakredwire.gateway.web.ResponseEncoder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** The health and metrics routes. They have a thread of their own, away from the connections. */
final class ManagementServer implements AutoCloseable {
  private static final int MAX_CONNECTIONS = 64;
  private static final Duration MAX_LIFETIME = Duration.ofSeconds(10);

  private static final List<String> METHODS = List.of("GET", "HEAD");

  private final EventLoops transport = new EventLoops(1);
  private final Supplier<Optional<String>> notReady;
  private final Supplier<String> metrics;
  private final Clock clock;
  private int connections;

  /** The first supplier says why the gateway is not ready, if it is not. */
  ManagementServer(Supplier<Optional<String>> notReady, Supplier<String> metrics, Clock clock) {
    this.clock = clock;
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
    var timer = channel.eventLoop().schedule(close, MAX_LIFETIME.toSeconds(), SECONDS);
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
    channel
        .pipeline()
        .addLast(
            new RequestDecoder(bytes -> true), new ResponseEncoder(clock), new RequestHandler());
  }

  private FullHttpResponse answer(HttpRequest request) throws HttpFailure {
    String path = HttpRules.path(request, false);
    if (!List.of("/health/live", "/health/ready", "/metrics", "*").contains(path)) {
      throw new HttpFailure(404, "Try /health/live, /health/ready or /metrics.");
    }
    HttpRules.checkMethod(request, METHODS);
    if (request.method().equals(HttpMethod.OPTIONS)) {
      return HttpRules.options(METHODS);
    }
    Optional<String> trouble = path.equals("/health/ready") ? notReady.get() : Optional.empty();
    if (trouble.isPresent()) {
      throw new HttpFailure(503, trouble.get());
    }
    if (HttpRules.checkPreconditions(request, true)) {
      return HttpRules.empty(HttpResponseStatus.NOT_MODIFIED);
    }
    return text(
        request,
        200,
        switch (path) {
          case "/health/live" -> "live\n";
          case "/health/ready" -> "ready\n";
          default -> metrics.get();
        });
  }

  private static FullHttpResponse text(HttpRequest request, int status, String body) {
    return HttpRules.whole(
        status,
        "text/plain; version=0.0.4; charset=utf-8",
        body.getBytes(UTF_8),
        request.method().equals(HttpMethod.HEAD));
  }

  /** Answers a connection's first request as soon as its head is in, since none needs a body. */
  private final class RequestHandler extends SimpleChannelInboundHandler<HttpObject> {
    private boolean answered;

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject part) {
      if (answered || !(part instanceof HttpRequest request)) {
        return;
      }
      answered = true;
      FullHttpResponse response;
      try {
        response = answer(request);
      } catch (HttpFailure failure) {
        response = text(request, failure.status(), failure.getMessage() + "\n");
        failure.headers().forEach(response.headers()::set);
      }
      response.headers().set("Connection", "close");
      context.writeAndFlush(response).addListener(ChannelFutureListener.CLOSE);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
      context.close();
    }
  }
}
