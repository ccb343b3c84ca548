package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Another name for a real server, which can be told to fail as networks and proxies do. */
public final class FaultyProxy implements AutoCloseable {
  private final String target;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<String> paths = new CopyOnWriteArrayList<>();
  private final List<String> writes = new CopyOnWriteArrayList<>();
  private volatile Fault fault = Fault.NONE;
  private volatile Duration delay = Duration.ZERO;

  public enum Fault {
    NONE(0, ""),
    RESET(0, ""),
    HANG(0, ""),
    STALLED_BODY(200, "{"),
    SERVER_ERROR(503, "{\"error\":\"unknown_error\"}"),
    REDIRECT(307, ""),
    PAGE_200(200, "<html>Sign in to the proxy</html>"),
    PAGE_404(404, "<html>No such service</html>"),
    OTHER_JSON(200, "{\"ok\":true}");

    private final int status;
    private final String body;

    Fault(int status, String body) {
      this.status = status;
      this.body = body;
    }
  }

  public FaultyProxy(Keycloak keycloak) {
    this(keycloak.url());
  }

  public FaultyProxy(String target) {
    this.target = target;
    server = Unchecked.get(() -> HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 200));
    server.createContext("/", exchange -> Unchecked.run(() -> serve(exchange)));
    server.setExecutor(threads);
    server.start();
  }

  public String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  public String url(TestRealm realm) {
    return url() + "/realms/" + realm.name();
  }

  /** Before an engine: the requests that were neither a sign-in nor a read. */
  public List<String> engineWrites() {
    return List.copyOf(writes);
  }

  public void set(Fault next) {
    fault = next;
  }

  /** Holds each request this long before it is passed on. */
  public void delay(Duration each) {
    delay = each;
  }

  /** How many requests had a path with this ending. */
  public long count(String ending) {
    return paths.stream().filter(path -> path.endsWith(ending)).count();
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }

  private void serve(HttpExchange exchange) throws Exception {
    try (exchange) {
      Fault now = fault;
      String path = exchange.getRequestURI().toString();
      paths.add(path);
      byte[] sent = exchange.getRequestBody().readAllBytes();
      String write = path.equals("/query") ? Http.JSON.readTree(sent).path("query").asText() : path;
      if (!exchange.getRequestMethod().equals("GET")
          && !write.matches("/auth/login|(SHOW|SELECT) .*")) {
        writes.add(write);
      }
      if (now == Fault.NONE) {
        Thread.sleep(delay.toMillis());
        HttpRequest.Builder request =
            HttpRequest.newBuilder(URI.create(target + path))
                .method(exchange.getRequestMethod(), HttpRequest.BodyPublishers.ofByteArray(sent));
        for (String name : List.of("Authorization", "Content-Type")) {
          exchange
              .getRequestHeaders()
              .getOrDefault(name, List.of())
              .forEach(v -> request.header(name, v));
        }
        Http.Answer answer = Http.send(request);
        reply(exchange, answer.status(), answer.body());
      } else if (now.status > 0) {
        exchange.getResponseHeaders().set("Location", target + path);
        reply(exchange, now.status, now.body);
      }
      if (now == Fault.HANG || now == Fault.STALLED_BODY) {
        Thread.sleep(60_000);
      }
    }
  }

  private static void reply(HttpExchange exchange, int status, String body) throws IOException {
    exchange.sendResponseHeaders(status, 0);
    exchange.getResponseBody().write(body.getBytes(UTF_8));
    exchange.getResponseBody().flush();
  }
}
