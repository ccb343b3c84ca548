package io.keycloakredwire.gateway.upstream.link;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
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
import org.jspecify.annotations.Nullable;

/**
 * One request to the engine's HTTP port. It goes through Netty because the engine does not
 * percent-decode paths, and the JDK's client cannot send one as raw UTF-8.
 */
public final class HttpCall extends SimpleChannelInboundHandler<FullHttpResponse> {
  private static final int MAX_ANSWER_BYTES = 8 * 1024 * 1024;

  private final CompletableFuture<Answer> answer = new CompletableFuture<>();
  private final FullHttpRequest request;

  public record Answer(int status, JsonNode json) {
    /** The JSON of a success. The engine's own words are left out: they can quote the request. */
    public JsonNode ok(String what) throws EngineException {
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

  HttpCall(
      String method, Address host, String path, @Nullable Secret token, @Nullable JsonNode body) {
    byte[] content = body == null ? new byte[0] : Json.bytes(body);
    request =
        new DefaultFullHttpRequest(
            HttpVersion.HTTP_1_1,
            HttpMethod.valueOf(method),
            path,
            Unpooled.wrappedBuffer(content));
    request
        .headers()
        .set("Host", host.toString())
        .set("Connection", "close")
        .set("Content-Type", "application/json")
        .setInt("Content-Length", content.length);
    if (token != null) {
      request.headers().set("Authorization", "Bearer " + token.reveal());
    }
  }

  /** Sends it on a connected channel, and closes that afterwards. */
  CompletableFuture<Answer> send(Channel channel, long deadline) {
    channel
        .pipeline()
        .addLast(new HttpClientCodec(), new HttpObjectAggregator(MAX_ANSWER_BYTES), this);
    channel
        .writeAndFlush(request)
        .addListener(
            sent -> {
              if (!sent.isSuccess()) {
                answer.completeExceptionally(sent.cause());
              }
            });
    answer.whenComplete((result, fault) -> channel.close());
    return answer.orTimeout(deadline - System.nanoTime(), NANOSECONDS);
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
