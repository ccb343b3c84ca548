package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Blocking calls to the engine's HTTP port. They go through Netty because the engine does not
 * percent-decode paths, and the JDK's client cannot send one as raw UTF-8.
 */
final class EngineHttp {
  private static final int MAX_ANSWER_BYTES = 8 * 1024 * 1024;

  private final Transport transport;
  private final Address address;

  record Answer(int status, JsonNode json) {
    /** The JSON of a success. The engine's own words are left out: they can quote the request. */
    JsonNode ok(String what) throws EngineException {
      if (status / 100 != 2) {
        // A no to one call is not an outage, which would fail other users' calls too.
        throw new EngineException(
            status < 500
                ? EngineException.Kind.ENGINE_REFUSED
                : EngineException.Kind.ENGINE_UNAVAILABLE,
            "The engine answered " + status + " to " + what);
      }
      return json;
    }
  }

  EngineHttp(Transport transport, Address address) {
    this.transport = transport;
    this.address = address;
  }

  /**
   * The engine serves only a few calls at once and answers 503 to the rest, so those are retried.
   */
  Answer call(String method, String path, @Nullable Secret token, @Nullable JsonNode body)
      throws EngineException {
    long deadline = System.nanoTime() + EngineWire.TIMEOUT.toNanos();
    while (true) {
      Answer answer = send(request(method, path, token, body), deadline - System.nanoTime());
      long pause = MILLISECONDS.toNanos(ThreadLocalRandom.current().nextLong(20, 80));
      if (answer.status() != 503 || System.nanoTime() + 2 * pause - deadline > 0) {
        return answer;
      }
      LockSupport.parkNanos(pause);
    }
  }

  private FullHttpRequest request(
      String method, String path, @Nullable Secret token, @Nullable JsonNode body) {
    byte[] content = body == null ? new byte[0] : Json.bytes(body);
    FullHttpRequest request =
        new DefaultFullHttpRequest(
            HttpVersion.HTTP_1_1,
            HttpMethod.valueOf(method),
            path,
            Unpooled.wrappedBuffer(content));
    request
        .headers()
        .set("Host", address.toString())
        .set("Connection", "close")
        .set("Content-Type", "application/json")
        .setInt("Content-Length", content.length);
    if (token != null) {
      request.headers().set("Authorization", "Bearer " + token.reveal());
    }
    return request;
  }

  private Answer send(FullHttpRequest request, long nanos) throws EngineException {
    CompletableFuture<Answer> answer = new CompletableFuture<>();
    try {
      ChannelFuture connecting =
          transport.connect(
              transport.next(),
              address.resolve(),
              channel ->
                  channel
                      .pipeline()
                      .addLast(new HttpClientCodec(), new HttpObjectAggregator(MAX_ANSWER_BYTES))
                      .addLast(new Reader(answer)));
      connecting.addListener(
          done -> {
            if (done.isSuccess()) {
              connecting.channel().writeAndFlush(request, connecting.channel().voidPromise());
            } else {
              answer.completeExceptionally(done.cause());
            }
          });
      answer.whenComplete((result, fault) -> connecting.channel().close());
    } catch (IOException e) {
      answer.completeExceptionally(e);
    }
    return EngineException.await(answer.orTimeout(nanos, NANOSECONDS));
  }

  private static final class Reader extends SimpleChannelInboundHandler<FullHttpResponse> {
    private final CompletableFuture<Answer> answer;

    Reader(CompletableFuture<Answer> answer) {
      this.answer = answer;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, FullHttpResponse response) {
      int status = response.status().code();
      try {
        answer.complete(new Answer(status, Json.parse(ByteBufUtil.getBytes(response.content()))));
      } catch (MalformedException e) {
        if (status == 200 || status == 201 || response.decoderResult().isFailure()) {
          answer.completeExceptionally(new IOException("this is not RedDB's HTTP port"));
        } else {
          answer.complete(new Answer(status, Json.object()));
        }
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      answer.completeExceptionally(new IOException("the engine closed an HTTP connection"));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
      answer.completeExceptionally(fault);
    }
  }
}
