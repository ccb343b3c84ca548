package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.door.ServerTls;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.gateway.rest.Routes;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.ssl.SslHandler;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One request, from its headers to its answer: who sends it, then its body, then its call. */
final class HttpExchange {
  private static final int MAX_BODY_BYTES = 4 * 1024 * 1024;

  /** It comes from a stranger. */
  private static final int MAX_LOGIN_BYTES = 8 * 1024;

  private static final byte[] NO_BYTES = {};

  private final WebServer web;
  private final HttpConnection connection;
  private final HttpRequest request;
  private final @Nullable String origin;
  private final ResponseWriter response;
  private @Nullable BodyReader reader;
  private @Nullable SessionCall running;
  private MemoryBudget.@Nullable Room share;
  private byte[] body = NO_BYTES;
  private int bodyBytes;
  private int maxBodyBytes;
  private boolean abandoned;

  private interface BodyReader {
    void read(byte[] body) throws HttpFailure;
  }

  HttpExchange(WebServer web, HttpConnection connection, HttpRequest request) {
    this.web = web;
    this.connection = connection;
    this.request = request;
    origin = request.headers().get(HttpHeaderNames.ORIGIN);
    response =
        new ResponseWriter(
            connection, request, origin != null && web.origins().include(origin) ? origin : null);
  }

  void start() {
    try {
      String path =
          HttpRules.path(request, connection.channel().pipeline().get(SslHandler.class) != null);
      checkHead(path);
      route(request.method().name(), path);
    } catch (HttpFailure failure) {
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
        throw new HttpFailure(400, "the body is not valid HTTP");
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
    } catch (HttpFailure failure) {
      fail(failure);
    }
  }

  void fail(HttpFailure failure) {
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
    MemoryBudget.Room held = share;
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

  private void checkHead(String path) throws HttpFailure {
    if (!HttpRules.allAre("identity", HttpRules.list(request, HttpHeaderNames.CONTENT_ENCODING))) {
      throw new HttpFailure(415, "send the body without a Content-Encoding")
          .with("accept-encoding", "identity");
    }
    if (origin != null && !web.origins().admit(request, path.equals("/redwire"))) {
      throw new HttpFailure(
          403, "this web page may not use the gateway; the operator can list it in --allow-origin");
    }
  }

  private void route(String method, String path) throws HttpFailure {
    List<String> methods = Routes.methods(path);
    if (!methods.isEmpty()) {
      HttpRules.checkMethod(request, methods);
    }
    if (method.equals("OPTIONS") && (origin != null || !methods.isEmpty() || path.equals("*"))) {
      response.options(methods);
    } else if (path.equals("/health")) {
      Optional<String> trouble = web.notReady();
      response.answer(trouble.isEmpty() ? 200 : 503, health(trouble));
    } else if (path.equals("/redwire")) {
      connection.upgrade(request);
    } else if (path.equals("/auth/login")) {
      maxBodyBytes = MAX_LOGIN_BYTES;
      expectBody(this::logIn);
    } else {
      Routes.Route route = Routes.find(method, path);
      maxBodyBytes = MAX_BODY_BYTES;
      HttpAuthenticator caller = connection.caller();
      caller.withSession(credential(), clientName(), session -> use(session, route), this::fail);
    }
  }

  private ObjectNode health(Optional<String> trouble) {
    ObjectNode json = Json.object().put("state", trouble.isEmpty() ? "healthy" : "unhealthy");
    ArrayNode issues = json.putArray("issues");
    trouble.ifPresent(why -> issues.addObject().put("component", "gateway").put("message", why));
    json.putObject("diagnostics");
    return json.put("checked_at_unix_ms", web.services().clock().millis());
  }

  private HttpCredential credential() throws HttpFailure {
    List<String> given = request.headers().getAll(HttpHeaderNames.AUTHORIZATION);
    if (given.size() > 1) {
      throw new HttpFailure(400, "a request may have only one header Authorization");
    }
    if (given.size() == 1) {
      return HttpCredential.ofHeader(given.get(0));
    }
    return ServerTls.clientCertificate(connection.channel())
        .map(HttpCredential.Certificate::new)
        .orElseThrow(() -> new HttpFailure(401, "unauthorized"));
  }

  private @Nullable String clientName() {
    return request.headers().get(HttpHeaderNames.USER_AGENT);
  }

  private void logIn(byte[] json) throws HttpFailure {
    connection
        .caller()
        .logIn(
            HttpCredential.ofLogin(json),
            clientName(),
            answer -> {
              if (!response.hasEnded() && !abandoned) {
                response.answer(200, answer);
              }
            },
            this::fail);
  }

  private void use(PooledSession session, Routes.Route route) {
    if (abandoned || response.hasEnded()) {
      session.close();
      return;
    }
    Identity user = session.accepted().identity();
    share = web.budget().room(user.subject());
    SessionCall call =
        new SessionCall(session, connection.caller().pool(), connection.channel(), response);
    running = call;
    try {
      MemoryBudget.Room held = share;
      // A request without a body pays for its answer. A row that is echoed was paid for already.
      expectBody(
          bytes ->
              call.start(route.call(user, bytes), bytes.length > 0 ? size -> true : held::resize));
    } catch (HttpFailure failure) {
      fail(failure);
    }
    connection.advance();
  }

  private void expectBody(BodyReader next) throws HttpFailure {
    reserve(HttpUtil.getContentLength(request, 0L));
    // Those of a read are judged with its answer, when it is known that the row exists.
    if (!HttpRules.isRead(request)) {
      HttpRules.checkPreconditions(request, request.method().equals(HttpMethod.DELETE));
    }
    reader = next;
    if (HttpRules.expectsContinue(request)) {
      connection.channel().writeAndFlush(HttpRules.empty(HttpResponseStatus.CONTINUE));
    }
  }

  private void reserve(long bytes) throws HttpFailure {
    if (bytes > maxBodyBytes) {
      String limit = maxBodyBytes == MAX_LOGIN_BYTES ? "8 KiB" : "4 MiB";
      throw new HttpFailure(413, "this request's body may have at most " + limit);
    }
    if (share != null && !share.resize(bytes)) {
      throw SessionCall.crowded();
    }
    body = Arrays.copyOf(body, (int) bytes);
  }
}
