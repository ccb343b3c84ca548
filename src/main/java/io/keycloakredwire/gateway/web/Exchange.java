package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.door.ServerTls;
import io.keycloakredwire.gateway.rest.Failure;
import io.keycloakredwire.gateway.rest.Routes;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One request, from its headers to its answer: who sends it, then its body, then its call. */
final class Exchange {
  private static final int MAX_BODY_BYTES = 4 * 1024 * 1024;

  /** It comes from a stranger. */
  private static final int MAX_LOGIN_BYTES = 8 * 1024;

  private static final byte[] NO_BYTES = {};

  private final Web web;
  private final HttpConnection connection;
  private final HttpRequest request;
  private final @Nullable String origin;
  private final Response response;
  private @Nullable BodyReader reader;
  private @Nullable LineCall running;
  private BodyBudget.@Nullable Share share;
  private byte[] body = NO_BYTES;
  private int bodyBytes;
  private int maxBodyBytes;
  private boolean abandoned;

  private interface BodyReader {
    void read(byte[] body) throws Failure;
  }

  Exchange(Web web, HttpConnection connection, HttpRequest request) {
    this.web = web;
    this.connection = connection;
    this.request = request;
    origin = request.headers().get(HttpHeaderNames.ORIGIN);
    response =
        new Response(
            connection, request, origin != null && web.origins().include(origin) ? origin : null);
  }

  void start() {
    try {
      checkHead();
      String uri = request.uri();
      route(request.method().name(), uri.contains("?") ? uri.substring(0, uri.indexOf('?')) : uri);
    } catch (Failure failure) {
      fail(failure);
    }
  }

  boolean wantsBody() {
    return reader != null;
  }

  /** The caller keeps ownership of the part. */
  void add(HttpContent part) {
    try {
      if (part.decoderResult().isFailure()) {
        throw new Failure(400, "the body is not valid HTTP");
      }
      int count = part.content().readableBytes();
      if (bodyBytes + count > body.length) {
        reserve(Math.max(bodyBytes + count, Math.min(2 * body.length, maxBodyBytes)));
      }
      part.content().readBytes(body, bodyBytes, count);
      bodyBytes += count;
      if (part instanceof LastHttpContent) {
        BodyReader next = requireNonNull(reader);
        byte[] whole = bodyBytes == body.length ? body : Arrays.copyOf(body, bodyBytes);
        reader = null;
        body = NO_BYTES;
        next.read(whole);
      }
    } catch (Failure failure) {
      fail(failure);
    }
  }

  void fail(Failure failure) {
    reader = null;
    if (running != null) {
      running.fail(failure);
    } else if (!response.hasEnded() && !abandoned) {
      response.fail(failure);
    }
  }

  void writabilityChanged() {
    if (running != null) {
      running.writabilityChanged();
    }
  }

  /** Its share of the memory lasts until the answer has left. */
  void releaseAfter(ChannelFuture sent) {
    BodyBudget.Share held = share;
    if (held != null && !held.isEmpty()) {
      sent.addListener(done -> held.resize(0));
    }
  }

  /** The client has gone. */
  void abandon() {
    abandoned = true;
    if (running != null) {
      running.abandon();
    }
    if (share != null) {
      share.resize(0);
    }
  }

  private void checkHead() throws Failure {
    Throwable fault = request.decoderResult().cause();
    HttpHeaders headers = request.headers();
    if (fault != null) {
      // The decoder reads nothing more on this connection.
      headers.set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
      throw fault instanceof TooLongHttpHeaderException
          ? new Failure(431, "the headers may have at most 32 KiB")
          : fault instanceof TooLongHttpLineException
              ? new Failure(414, "the request line may have at most 4 KiB")
              : new Failure(400, "the request is not valid HTTP/1.1");
    }
    List<String> codings = headers.getAll(HttpHeaderNames.TRANSFER_ENCODING);
    if (request.protocolVersion().majorVersion() != 1
        || codings.size() > 1
        || (codings.size() == 1 && !codings.get(0).equalsIgnoreCase("chunked"))) {
      headers.set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
      throw new Failure(400, "this gateway speaks HTTP/1.1, with a body as it is or in chunks");
    }
    if (!headers.get(HttpHeaderNames.CONTENT_ENCODING, "identity").equalsIgnoreCase("identity")) {
      throw new Failure(415, "send the body without a Content-Encoding");
    }
    if (origin != null && !web.origins().include(origin)) {
      throw new Failure(
          403, "this web page may not use the gateway; the operator can list it in --allow-origin");
    }
  }

  private void route(String method, String path) throws Failure {
    boolean gets = method.equals("GET");
    if (method.equals("OPTIONS") && origin != null) {
      response.preflight();
    } else if ((gets || method.equals("HEAD")) && path.equals("/health")) {
      Optional<String> trouble = web.notReady();
      response.answer(trouble.isEmpty() ? 200 : 503, health(trouble));
    } else if (gets && path.equals("/redwire")) {
      connection.upgrade(request);
    } else if (method.equals("POST") && path.equals("/auth/login")) {
      maxBodyBytes = MAX_LOGIN_BYTES;
      expectBody(this::logIn);
    } else {
      Routes.Route route = Routes.find(method, path);
      maxBodyBytes = MAX_BODY_BYTES;
      connection.caller().borrow(credential(), clientName(), line -> use(line, route), this::fail);
    }
  }

  private ObjectNode health(Optional<String> trouble) {
    ObjectNode json = Json.object().put("state", trouble.isEmpty() ? "healthy" : "unhealthy");
    ArrayNode issues = json.putArray("issues");
    trouble.ifPresent(why -> issues.addObject().put("component", "gateway").put("message", why));
    json.putObject("diagnostics");
    return json.put("checked_at_unix_ms", web.services().clock().millis());
  }

  private Credential credential() throws Failure {
    List<String> given = request.headers().getAll(HttpHeaderNames.AUTHORIZATION);
    if (given.size() > 1) {
      throw new Failure(400, "a request may have only one header Authorization");
    }
    if (given.size() == 1) {
      return Credential.ofHeader(given.get(0));
    }
    return ServerTls.clientCertificate(connection.channel())
        .map(Credential.Certificate::new)
        .orElseThrow(() -> new Failure(401, "unauthorized"));
  }

  private @Nullable String clientName() {
    return request.headers().get(HttpHeaderNames.USER_AGENT);
  }

  private void logIn(byte[] json) throws Failure {
    connection
        .caller()
        .logIn(
            Credential.ofLogin(json),
            clientName(),
            answer -> {
              if (!response.hasEnded() && !abandoned) {
                response.answer(200, answer);
              }
            },
            this::fail);
  }

  private void use(Line line, Routes.Route route) {
    if (abandoned || response.hasEnded()) {
      line.close();
      return;
    }
    Identity user = line.accepted().identity();
    share = web.budget().share(user.subject());
    LineCall call = new LineCall(line, connection.caller().lines(), connection.channel(), response);
    running = call;
    try {
      BodyBudget.Share held = share;
      // A request without a body pays for its answer. A row that is echoed was paid for already.
      expectBody(
          bytes ->
              call.start(route.call(user, bytes), bytes.length > 0 ? size -> true : held::resize));
    } catch (Failure failure) {
      fail(failure);
    }
    connection.advance();
  }

  private void expectBody(BodyReader next) throws Failure {
    reserve(HttpUtil.getContentLength(request, 0L));
    reader = next;
    if (HttpUtil.is100ContinueExpected(request)) {
      connection
          .channel()
          .writeAndFlush(
              new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.CONTINUE));
    }
  }

  private void reserve(long bytes) throws Failure {
    if (bytes > maxBodyBytes) {
      String limit = maxBodyBytes == MAX_LOGIN_BYTES ? "8 KiB" : "4 MiB";
      throw new Failure(413, "this request's body may have at most " + limit);
    }
    if (share != null && !share.resize(bytes)) {
      throw LineCall.crowded();
    }
    body = Arrays.copyOf(body, (int) bytes);
  }
}
