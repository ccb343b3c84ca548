package io.keycloakredwire.client;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;

/** One client of a {@link LocalProxy}: its handshake, and then its bytes both ways, unread. */
final class ProxiedClient {
  private static final Duration HANDSHAKE_TIMEOUT = Duration.ofSeconds(10);

  /** How long a client that has closed its sending side may wait for its answers. */
  private static final int ANSWER_SECONDS = 60;

  /** Closing a socket with unread bytes resets it, and the client would lose the last frame. */
  private static final int LINGER_SECONDS = 2;

  private static final int BUFFER_BYTES = 32 * 1024;

  private final SocketChannel client;
  private final LocalProxy.Upstream upstream;
  private final Executor threads;
  private final CountDownLatch clientDone = new CountDownLatch(1);
  private final CountDownLatch gatewayDone = new CountDownLatch(1);

  ProxiedClient(SocketChannel client, LocalProxy.Upstream upstream, Executor threads) {
    this.client = client;
    this.upstream = upstream;
    this.threads = threads;
  }

  /** Returns when either side has ended. The caller closes the client's socket. */
  void serve() {
    try {
      if (client.supportedOptions().contains(StandardSocketOptions.TCP_NODELAY)) {
        client.setOption(StandardSocketOptions.TCP_NODELAY, true);
      }
      OutputStream out = Channels.newOutputStream(client);
      Optional<FrameHeader> asked =
          new Deadline(HANDSHAKE_TIMEOUT).within(client, () -> greet(out));
      if (asked.isPresent()) {
        signIn(asked.get(), out);
      }
    } catch (IOException | InterruptedException | RejectedExecutionException ended) {
      // A peer has gone or the proxy is closing, and there is nobody left to tell.
      return;
    }
  }

  private Optional<FrameHeader> greet(OutputStream out) throws IOException {
    try {
      return Optional.of(ProxyHandshake.run(Channels.newInputStream(client), out));
    } catch (MalformedException e) {
      upstream.turnedAway("A client was turned away: " + e.getMessage() + ".");
      return Optional.empty();
    }
  }

  private void signIn(FrameHeader asked, OutputStream out)
      throws IOException, InterruptedException {
    Connection connection;
    try {
      connection = upstream.open();
    } catch (IOException e) {
      ProxyHandshake.refuse(out, asked, Faults.describe(e));
      return;
    }
    FrameSocket gateway = connection.frames();
    try {
      gateway.socket().setKeepAlive(true);
      out.write(asked.reply(FrameKind.AUTH_OK, connection.accepted().payload()).encode());
      threads.execute(() -> sendRequests(gateway));
      sendAnswers(gateway);
      client.shutdownOutput();
      clientDone.await(LINGER_SECONDS, SECONDS);
    } finally {
      gatewayDone.countDown();
      gateway.abort();
    }
  }

  // Both directions use the channel itself, since on Java 17 its two streams share one lock.
  private void sendAnswers(FrameSocket gateway) throws IOException {
    byte[] bytes = new byte[BUFFER_BYTES];
    for (int count = gateway.input().read(bytes); count >= 0; count = gateway.input().read(bytes)) {
      ByteBuffer rest = ByteBuffer.wrap(bytes, 0, count);
      while (rest.hasRemaining()) {
        client.write(rest);
      }
    }
  }

  private void sendRequests(FrameSocket gateway) {
    try {
      OutputStream out = gateway.socket().getOutputStream();
      byte[] bytes = new byte[BUFFER_BYTES];
      int count = read(bytes);
      while (count >= 0) {
        out.write(bytes, 0, count);
        count = read(bytes);
      }
      gateway.socket().shutdownOutput();
    } catch (IOException gatewayClosed) {
      // Its last words may still be on their way to the client.
      return;
    } finally {
      clientDone.countDown();
      endAfterAnswers(gateway);
    }
  }

  /** A client that broke off has nothing more to send, like one that closed. */
  private int read(byte[] bytes) {
    try {
      return client.read(ByteBuffer.wrap(bytes));
    } catch (IOException broken) {
      return -1;
    }
  }

  private void endAfterAnswers(FrameSocket gateway) {
    try {
      gatewayDone.await(ANSWER_SECONDS, SECONDS);
    } catch (InterruptedException closing) {
      Thread.currentThread().interrupt();
    }
    gateway.abort();
    Deadline.abort(client);
  }
}
