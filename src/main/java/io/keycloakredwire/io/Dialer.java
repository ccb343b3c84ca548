package io.keycloakredwire.io;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Connects to a host by trying each of its addresses, first the one that answered last. It is
 * thread-safe.
 */
public final class Dialer {
  private static final int MAX_LOOKUPS = 1024;

  /** An address that is silent gets its share of the time, and at least a quarter of it. */
  private static final int MAX_SHARES = 4;

  /** The system's resolver has no time limit, so it runs where it can be left behind. */
  private static final ExecutorService LOOKUPS =
      new ThreadPoolExecutor(
          0, MAX_LOOKUPS, 10, SECONDS, new SynchronousQueue<>(), Periodic.daemons("redwire-dns"));

  /** Finds a host's addresses. */
  interface Resolver {
    InetAddress[] resolve(String host) throws UnknownHostException;
  }

  /** Makes a socket that is not connected yet. */
  public interface Sockets {
    Socket create() throws IOException;
  }

  /** The place in a host's list at which to begin: an address, or so many after it. */
  private record Start(@Nullable InetAddress address, int after) {
    int in(List<InetAddress> addresses) {
      int at = addresses.indexOf(address);
      return at < 0 ? 0 : at + after;
    }
  }

  private final Resolver resolver;
  private volatile Start start = new Start(null, 0);

  public Dialer() {
    this(InetAddress::getAllByName);
  }

  Dialer(Resolver resolver) {
    this.resolver = resolver;
  }

  /** The limit is for the look-up and all addresses together. */
  public Socket connect(String host, int port, Duration limit, Sockets sockets) throws IOException {
    long deadline = System.nanoTime() + limit.toNanos();
    List<InetAddress> addresses = new ArrayList<>(List.of(lookUp(host, limit)));
    Collections.rotate(addresses, -start.in(addresses));
    long share = limit.toNanos() / Math.min(addresses.size(), MAX_SHARES);
    IOException failure = new SocketTimeoutException();
    for (int i = 0; i < addresses.size() && deadline - System.nanoTime() > 0; i++) {
      long left = deadline - System.nanoTime();
      long wait = i == addresses.size() - 1 ? left : Math.min(left, share);
      Socket socket = sockets.create();
      try {
        socket.setTcpNoDelay(true);
        socket.connect(
            new InetSocketAddress(addresses.get(i), port),
            (int) Math.max(1, Math.min(Integer.MAX_VALUE, NANOSECONDS.toMillis(wait))));
        start = new Start(addresses.get(i), 0);
        return socket;
      } catch (IOException e) {
        socket.close();
        // The next call goes on where this one ran out of time.
        avoid(addresses.get(i));
        failure = i == 0 ? e : failure;
      }
    }
    throw failure;
  }

  /** Has the next connection begin after this address, which connected but did not serve. */
  void avoid(InetAddress address) {
    start = new Start(address, 1);
  }

  private InetAddress[] lookUp(String host, Duration limit) throws IOException {
    try {
      Future<InetAddress[]> found = LOOKUPS.submit(() -> resolver.resolve(host));
      return found.get(limit.toNanos(), NANOSECONDS);
    } catch (ExecutionException e) {
      throw new UnknownHostException(host);
    } catch (TimeoutException | RejectedExecutionException e) {
      throw new IOException("DNS did not answer in time for " + host);
    } catch (InterruptedException e) {
      throw Faults.interrupted("the call was interrupted");
    }
  }
}
