package io.keycloakredwire.io;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.protocol.BaseUrl;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.Socket;
import java.net.URI;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Blocking HTTP calls, each within a time and a size. It keeps connections for reuse, follows no
 * redirect and logs nothing. It is thread-safe.
 *
 * <p>The JDK's client does not do: it refuses a host name with '_', tries only a host's first
 * address, and hides a proxy's answer to CONNECT.
 */
public final class HttpLink {
  private static final Duration MAX_CONNECT = Duration.ofSeconds(10);
  private static final Duration MAX_IDLE = Duration.ofSeconds(30);
  private static final int MAX_KEPT = 256;

  private final Dialer dialer;
  private final ProxySettings proxies;
  private final @Nullable Supplier<SSLContext> trust;
  private final Duration timeout;
  private final int maxBytes;

  /** The last used come first. It is also the lock for {@link #sweeping}. */
  private final Deque<Kept> kept = new ArrayDeque<>();

  private boolean sweeping;

  /** A connection serves only the origin and the authorities that it was opened for. */
  private record Route(String origin, @Nullable SSLContext trust) {}

  private record Kept(Route route, OutboundConnection connection, long since) {}

  /**
   * A link with these rules.
   *
   * @param trust asked for each call; null for the JVM's authorities
   */
  public HttpLink(
      ProxySettings proxies, @Nullable Supplier<SSLContext> trust, Duration timeout, int maxBytes) {
    this(new Dialer(), proxies, trust, timeout, maxBytes);
  }

  HttpLink(
      Dialer dialer,
      ProxySettings proxies,
      @Nullable Supplier<SSLContext> trust,
      Duration timeout,
      int maxBytes) {
    this.dialer = dialer;
    this.proxies = proxies;
    this.trust = trust;
    this.timeout = timeout;
    this.maxBytes = maxBytes;
  }

  /** The server's answer, of any status. The message of a failure is written for a person. */
  public HttpAnswer send(
      String method, URI typed, Map<String, String> headers, byte @Nullable [] body)
      throws IOException {
    URI url = URI.create(typed.toASCIIString());
    ProxySettings.Via proxy = proxies.select(url).orElse(null);
    String origin = url.getScheme() + "://" + url.getRawAuthority();
    Route route = new Route(origin, trust == null ? null : trust.get());
    Deadline deadline = new Deadline(timeout);
    try {
      OutboundConnection old = take(route);
      OutboundConnection connection = old == null ? open(url, proxy, route, deadline) : old;
      HttpAnswer answer =
          on(
              connection.tcp(),
              deadline,
              () -> connection.exchange(method, url, headers, body, maxBytes));
      keep(route, connection);
      return answer;
    } catch (IOException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("The call to " + origin + " was interrupted.");
      }
      String way = proxy == null ? "" : " through the proxy " + proxy.host() + ":" + proxy.port();
      throw NetworkFault.of(origin + way, e);
    }
  }

  private OutboundConnection open(
      URI url, ProxySettings.@Nullable Via proxy, Route route, Deadline deadline)
      throws IOException {
    Socket tcp =
        dialer.connect(
            proxy == null ? BaseUrl.host(url) : proxy.host(),
            proxy == null ? BaseUrl.port(url) : proxy.port(),
            timeout.compareTo(MAX_CONNECT) < 0 ? timeout : MAX_CONNECT,
            // A channel's socket gives way to an interrupt, and can be looked at without a wait.
            () -> SocketChannel.open().socket());
    return on(tcp, deadline, () -> new OutboundConnection(tcp, url, proxy, route.trust()));
  }

  private <T> T on(Socket tcp, Deadline deadline, Deadline.Work<T> work) throws IOException {
    try {
      return deadline.within(tcp, work);
    } catch (IOException e) {
      dialer.avoid(tcp.getInetAddress());
      throw e;
    }
  }

  private @Nullable OutboundConnection take(Route route) {
    synchronized (kept) {
      for (Iterator<Kept> all = kept.iterator(); all.hasNext(); ) {
        Kept next = all.next();
        if (next.route().equals(route)) {
          all.remove();
          if (next.connection().isQuiet()) {
            return next.connection();
          }
          Deadline.abort(next.connection().tcp());
        }
      }
      return null;
    }
  }

  private void keep(Route route, OutboundConnection connection) {
    synchronized (kept) {
      if (!connection.tcp().isClosed()) {
        kept.addFirst(new Kept(route, connection, System.nanoTime()));
      }
      trim();
    }
  }

  /** Closes what has been idle too long, and comes back for the rest. Hold the lock. */
  private void trim() {
    while (!kept.isEmpty()
        && (kept.size() > MAX_KEPT
            || System.nanoTime() - kept.getLast().since() >= MAX_IDLE.toNanos())) {
      Deadline.abort(kept.removeLast().connection().tcp());
    }
    if (!kept.isEmpty() && !sweeping) {
      sweeping = true;
      CompletableFuture.delayedExecutor(MAX_IDLE.toMillis(), MILLISECONDS, Runnable::run)
          .execute(this::sweep);
    }
  }

  private void sweep() {
    synchronized (kept) {
      sweeping = false;
      trim();
    }
  }
}
