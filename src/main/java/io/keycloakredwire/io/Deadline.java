package io.keycloakredwire.io;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A limit for all work on a socket. A read time-out would not end an answer that only drips. */
public final class Deadline {
  private final long end;

  /** Blocks on a socket. */
  public interface Work<T> {
    T run() throws IOException;
  }

  public Deadline(Duration limit) {
    end = System.nanoTime() + limit.toNanos();
  }

  public Duration left() {
    return Duration.ofNanos(Math.max(0, end - System.nanoTime()));
  }

  /** Runs the work. The socket is closed if that fails or is late. */
  public <T> T within(Closeable tcp, Work<T> work) throws IOException {
    CompletableFuture<Boolean> inTime = new CompletableFuture<>();
    inTime
        .completeOnTimeout(false, left().toNanos(), NANOSECONDS)
        .thenAccept(
            done -> {
              if (!done) {
                abort(tcp);
              }
            });
    try {
      return work.run();
    } catch (IOException | RuntimeException e) {
      abort(tcp);
      if (!inTime.getNow(true)) {
        throw new SocketTimeoutException();
      }
      throw e;
    } finally {
      inTime.complete(true);
    }
  }

  /** Closes a socket, which ends every read and write that waits on it. */
  public static void abort(Closeable tcp) {
    try {
      tcp.close();
    } catch (IOException alreadyBroken) {
      return;
    }
  }
}
