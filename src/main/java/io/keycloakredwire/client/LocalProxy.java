package io.keycloakredwire.client;

import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.Internal;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;

/**
 * Takes RedWire clients that have no credential, and joins each to a connection that is signed in.
 * Only this machine can reach it. A client must open with RedWire's first byte, which no web page
 * can make a browser send.
 */
@Internal
public final class LocalProxy implements Closeable {
  static final int MAX_CONNECTIONS = 1024;

  private final LocalListener listener;
  private final Upstream upstream;
  private final Semaphore room;
  private final Set<SocketChannel> clients = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(Periodic.daemons("redwire-proxy"));

  /** The proxy's other side. Its methods are called from many threads. */
  public interface Upstream {
    /** A new connection that is signed in. The client is told a failure's message. */
    Connection open() throws IOException;

    /** Hears why a client was turned away before {@link #open}. */
    void turnedAway(String why);
  }

  public LocalProxy(LocalListener listener, Upstream upstream) {
    this(listener, upstream, MAX_CONNECTIONS);
  }

  LocalProxy(LocalListener listener, Upstream upstream, int maxConnections) {
    this.listener = listener;
    this.upstream = upstream;
    room = new Semaphore(maxConnections);
  }

  /** Serves in the background. The result ends when the proxy is closed. */
  public Future<?> start() {
    return threads.submit(this::acceptAll);
  }

  private void acceptAll() {
    while (true) {
      try {
        admit(listener.accept());
      } catch (ClosedChannelException | RejectedExecutionException closed) {
        return;
      } catch (IOException e) {
        // As when the process has no file descriptor left. Open connections go on.
        upstream.turnedAway("The proxy cannot accept a connection: " + e.getMessage() + ".");
        LockSupport.parkNanos(Duration.ofMillis(200).toNanos());
      }
    }
  }

  private void admit(SocketChannel client) {
    if (!room.tryAcquire()) {
      upstream.turnedAway("The proxy is at its limit of connections.");
      Deadline.abort(client);
      return;
    }
    clients.add(client);
    threads.execute(
        () -> {
          try {
            new ProxiedClient(client, upstream, threads).serve();
          } finally {
            room.release();
            clients.remove(client);
            Deadline.abort(client);
          }
        });
  }

  @Override
  public void close() throws IOException {
    try (listener) {
      threads.shutdownNow();
      clients.forEach(Deadline::abort);
    }
  }
}
