package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.protocol.Json;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpHeadersFactory;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.AsciiString;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes the answer to one request, with the headers that every answer has. */
final class ResponseWriter {
  private static final AsciiString JSON = HttpHeaderValues.APPLICATION_JSON;
  private static final AsciiString CONTENT_TYPE_OPTIONS =
      AsciiString.cached("x-content-type-options");
  private static final AsciiString NO_SNIFF = AsciiString.cached("nosniff");

  /** Each value is a constant, a number, or an origin from the operator's list. */
  private static final HttpHeadersFactory OWN_HEADERS =
      DefaultHttpHeadersFactory.headersFactory().withValidation(false);

  private final HttpConnection connection;
  private final Channel channel;
  private final HttpRequest request;
  private final @Nullable String origin;
  private @Nullable String begun;
  private boolean atLineStart = true;
  private boolean ended;

  /** The origin is that of a page which may read the answer. */
  ResponseWriter(HttpConnection connection, HttpRequest request, @Nullable String origin) {
    this.connection = connection;
    this.channel = connection.channel();
    this.request = request;
    this.origin = origin;
  }

  /** An answer that stands alone, for a connection that is turned away. */
  static FullHttpResponse refusal(HttpFailure failure, boolean toHead) {
    FullHttpResponse response =
        HttpRules.whole(failure.status(), JSON, Json.bytes(failure.toJson()), toHead);
    response.headers().set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    return response;
  }

  boolean hasEnded() {
    return ended;
  }

  void answer(int status, JsonNode body) {
    try {
      boolean unchanged =
          status == 200 && HttpRules.isRead(request) && HttpRules.checkPreconditions(request, true);
      whole(unchanged ? HttpRules.empty(HttpResponseStatus.NOT_MODIFIED) : json(status, body));
    } catch (HttpFailure unmet) {
      fail(unmet);
    }
  }

  /** Names the path's methods, and tells a browser what the page may send. */
  void options(List<String> methods) {
    FullHttpResponse response = HttpRules.options(methods);
    response
        .headers()
        .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, DELETE")
        .set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type")
        .setInt(HttpHeaderNames.ACCESS_CONTROL_MAX_AGE, 600);
    whole(response);
  }

  /**
   * An answer that has begun cannot change its status, so it is cut off where a client can tell.
   */
  void fail(HttpFailure failure) {
    if (begun == null) {
      FullHttpResponse response = json(failure.status(), failure.toJson());
      failure.headers().forEach(response.headers()::set);
      if (failure.status() == 401) {
        response.headers().add(HttpHeaderNames.WWW_AUTHENTICATE, "Bearer realm=\"RedDB\"");
      }
      // A browser would ask its user for a password, and then send that with every request.
      if (failure.status() == 401
          && origin == null
          && !request.headers().contains("sec-fetch-site")) {
        response
            .headers()
            .add(HttpHeaderNames.WWW_AUTHENTICATE, "Basic realm=\"RedDB\", charset=\"UTF-8\"");
      }
      whole(response);
    } else if (begun.endsWith("ndjson") && atLineStart) {
      ObjectNode line = Json.object();
      line.putObject("error").put("code", "query_error").put("message", failure.getMessage());
      end(Unpooled.copiedBuffer(line + "\n", UTF_8));
    } else {
      ended = true;
      channel.flush().close();
    }
  }

  void begin(String contentType, int length) {
    begun = contentType;
    HttpResponse response =
        new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK, OWN_HEADERS);
    response.headers().set(HttpHeaderNames.CONTENT_TYPE, contentType);
    boolean hasChunks = HttpRules.isHttp11(request);
    if (length >= 0) {
      response.headers().setInt(HttpHeaderNames.CONTENT_LENGTH, length);
    } else if (hasChunks) {
      response.headers().set(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
    }
    channel.write(headed(response, length >= 0 || hasChunks), channel.voidPromise());
  }

  void write(ByteBuf bytes) {
    if (bytes.isReadable()) {
      atLineStart = bytes.getByte(bytes.writerIndex() - 1) == '\n';
      channel.write(new DefaultHttpContent(bytes), channel.voidPromise());
    } else {
      bytes.release();
    }
  }

  /** Takes ownership of the answer's last bytes. */
  void end(ByteBuf last) {
    finish(new DefaultLastHttpContent(last, EmptyHttpHeaders.INSTANCE));
  }

  private void whole(FullHttpResponse response) {
    finish(headed(response, true));
  }

  private void finish(Object last) {
    ended = true;
    connection.answered(channel.writeAndFlush(last));
  }

  private HttpResponse headed(HttpResponse response, boolean showsItsEnd) {
    HttpHeaders headers = response.headers();
    headers.set(HttpHeaderNames.CACHE_CONTROL, HttpHeaderValues.NO_STORE);
    headers.set(CONTENT_TYPE_OPTIONS, NO_SNIFF);
    if (origin != null) {
      headers.set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_ORIGIN, origin);
      headers.set(HttpHeaderNames.VARY, HttpHeaderNames.ORIGIN);
    }
    if (!connection.goesOn(showsItsEnd && HttpUtil.isKeepAlive(request))) {
      headers.add(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    } else if (!HttpRules.isHttp11(request)) {
      headers.add(HttpHeaderNames.CONNECTION, HttpHeaderValues.KEEP_ALIVE);
    }
    return response;
  }

  private FullHttpResponse json(int status, JsonNode body) {
    return HttpRules.whole(
        status, JSON, Json.bytes(body), request.method().equals(HttpMethod.HEAD));
  }
}
