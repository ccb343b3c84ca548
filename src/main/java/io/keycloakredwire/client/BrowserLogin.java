package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import io.keycloakredwire.io.Faults;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A login in this machine's browser, which returns to a loopback port (RFC 8252). Set it up, then
 * run it. The port is free again however it ends.
 */
@SuppressWarnings("AddressSelection") // Its addresses are literals.
public final class BrowserLogin {
  /** Keycloak lets only plain HTTP take any port, so this one is registered for HTTPS. */
  private static final int HTTPS_PORT = 5443;

  private static final int MAX_REQUESTS_AT_ONCE = 32;
  private static final String PATH = "/callback";

  private final OAuthClient client;
  private final LoginOptions options;
  private int port;
  private boolean ipv6;
  private @Nullable SSLContext tls;
  private Duration timeout = Duration.ofMinutes(5);
  private ResultPage page = ResultPage.DEFAULT;
  private Receiver receiver = tokens -> {};

  /** Takes the tokens before the browser is told of success. What it throws fails the login. */
  public interface Receiver {
    void accept(Tokens tokens) throws IOException;
  }

  public BrowserLogin(OAuthClient client, LoginOptions options) {
    this.client = client;
    this.options = options;
  }

  /** The default, 0, takes any free port, or 5443 with HTTPS. */
  public BrowserLogin port(int number) {
    port = number;
    return this;
  }

  /** Listens on {@code ::1}. Without this that is only the fallback for a machine without IPv4. */
  public BrowserLogin ipv6(boolean only) {
    ipv6 = only;
    return this;
  }

  /** Listens with TLS; see {@link Tls}. */
  public BrowserLogin https(SSLContext context) {
    tls = context;
    return this;
  }

  /** The default is five minutes. */
  public BrowserLogin timeout(Duration limit) {
    timeout = limit;
    return this;
  }

  public BrowserLogin page(ResultPage replacement) {
    page = replacement;
    return this;
  }

  public BrowserLogin beforeSuccess(Receiver step) {
    receiver = step;
    return this;
  }

  /**
   * Waits for the login. Interrupting the thread cancels it.
   *
   * @param browser shows the URL to the person
   */
  public Tokens run(Consumer<URI> browser) throws IOException {
    HttpServer server = listen();
    ExecutorService threads =
        new ThreadPoolExecutor(0, MAX_REQUESTS_AT_ONCE, 5, SECONDS, new SynchronousQueue<>());
    server.setExecutor(threads);
    // A server that never started would keep its port after stop().
    server.start();
    try {
      String host =
          server.getAddress().getAddress() instanceof Inet6Address ? "[::1]" : "127.0.0.1";
      URI redirect =
          URI.create(
              (tls == null ? "http://" : "https://")
                  + host
                  + ":"
                  + server.getAddress().getPort()
                  + PATH);
      Callback callback = new Callback(client.authorize(redirect, options));
      server.createContext("/", callback);
      browser.accept(callback.authorization.url());
      return callback.result.get(timeout.toMillis(), MILLISECONDS);
    } catch (TimeoutException e) {
      throw new IOException(
          "The login timed out: the browser did not come back within "
              + timeout.toSeconds()
              + " s. If it is on another machine, use --device.",
          e);
    } catch (InterruptedException e) {
      throw Faults.interrupted("The login was cancelled.");
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException failure
          ? failure
          : new IOException("The login failed.", e);
    } finally {
      // On an interrupted thread, stop() would not wait until the port is free.
      boolean interrupted = Thread.interrupted();
      server.stop(0);
      threads.shutdownNow();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private HttpServer listen() throws IOException {
    int number = port == 0 && tls != null ? HTTPS_PORT : port;
    InetSocketAddress address =
        new InetSocketAddress(ipv6 || !hasIpv4() ? "::1" : "127.0.0.1", number);
    try {
      if (tls == null) {
        return HttpServer.create(address, 0);
      }
      HttpsServer server = HttpsServer.create(address, 0);
      server.setHttpsConfigurator(new HttpsConfigurator(tls));
      return server;
    } catch (IOException e) {
      throw new IOException(
          "Cannot listen on port %s of %s (%s). Choose another with --port."
              .formatted(number, address.getHostString(), e.getMessage()),
          e);
    }
  }

  private static boolean hasIpv4() {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new InetSocketAddress("127.0.0.1", 0));
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private final class Callback implements HttpHandler {
    private final CompletableFuture<Tokens> result = new CompletableFuture<>();
    private final AtomicBoolean answered = new AtomicBoolean();
    private final Authorization authorization;

    Callback(Authorization authorization) {
      this.authorization = authorization;
    }

    @Override
    public void handle(HttpExchange exchange) {
      String query = exchange.getRequestURI().getRawQuery();
      if (!exchange.getRequestMethod().equals("GET")
          || !PATH.equals(exchange.getRequestURI().getPath())
          || !authorization.isAnsweredBy(query)
          || answered.getAndSet(true)) {
        fail(exchange, 404, "This request is not part of the login that is waiting.");
        return;
      }
      try {
        Tokens tokens = authorization.finish(query);
        receiver.accept(tokens);
        send(exchange, 200, page.success());
        result.complete(tokens);
      } catch (IOException | RuntimeException e) {
        try {
          fail(
              exchange,
              400,
              e instanceof IOException ? String.valueOf(e.getMessage()) : "The login failed.");
        } finally {
          result.completeExceptionally(e);
        }
      }
    }

    private void fail(HttpExchange exchange, int status, String message) {
      StringBuilder html = new StringBuilder();
      for (int c : message.chars().toArray()) {
        html.append("<>&\"'".indexOf(c) < 0 ? Character.toString(c) : "&#" + c + ";");
      }
      send(exchange, status, page.failure(html.toString()));
    }

    private void send(HttpExchange exchange, int status, String html) {
      byte[] body = html.getBytes(UTF_8);
      boolean headOnly = exchange.getRequestMethod().equals("HEAD");
      exchange.getResponseHeaders().set("Content-Type", "text/html; charset=utf-8");
      exchange.getResponseHeaders().set("Cache-Control", "no-store");
      exchange.getResponseHeaders().set("Referrer-Policy", "no-referrer");
      try (exchange) {
        exchange.sendResponseHeaders(status, headOnly ? -1 : body.length);
        if (!headOnly) {
          exchange.getResponseBody().write(body);
        }
      } catch (IOException tabClosed) {
        return;
      }
    }
  }
}
