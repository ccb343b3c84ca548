package io.keycloakredwire.gateway.upstream.link;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.io.ClientTls;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * The one way to an engine. It finds the address, connects, speaks TLS where a port has it, and
 * limits each exchange. Only {@link #connect} may be called on an event loop.
 */
public final class EngineLink {
  /**
   * For each exchange with the engine, so that a client hears of a dead one within five seconds.
   */
  static final Duration TIMEOUT = Duration.ofSeconds(4);

  private final EventLoops transport;
  private final EngineAddress address;
  private volatile @Nullable InetAddress lastReached;

  /** A copy, since a loop must not look at the file. */
  private volatile @Nullable SSLContext trust;

  /** With TLS it is ready only once the engine has proved its name, so no token leaves earlier. */
  private record Connecting(Channel channel, Future<?> ready) {}

  public EngineLink(EventLoops transport, EngineAddress address) {
    this.transport = transport;
    this.address = address;
  }

  public EngineAddress address() {
    return address;
  }

  public Secret adminToken() {
    return address.adminToken().get();
  }

  /**
   * The engine serves only a few HTTP calls at once and answers 503 to the rest, so those are
   * retried.
   */
  public HttpCall.Answer call(
      String method, String path, @Nullable Secret token, @Nullable JsonNode body)
      throws EngineException {
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    while (true) {
      HttpCall call = new HttpCall(method, address.http().address(), path, token, body);
      Channel channel = dial(address.http(), deadline);
      HttpCall.Answer answer = EngineException.await(call.send(channel, deadline));
      long pause = MILLISECONDS.toNanos(ThreadLocalRandom.current().nextLong(20, 80));
      if (answer.status() != 503 || System.nanoTime() + 2 * pause - deadline > 0) {
        return answer;
      }
      LockSupport.parkNanos(pause);
    }
  }

  /**
   * Runs a statement as the token's account, and returns each row's values. Empty if it is refused.
   */
  public Optional<List<JsonNode>> query(Secret token, String sql) throws EngineException {
    // The engine keeps an answer for 30 s, unless the text holds this call.
    HttpCall.Answer answer =
        call("POST", "/query", token, Json.object().put("query", sql + " /* random() */"));
    if (answer.status() == 400 || answer.status() == 403) {
      return Optional.empty();
    }
    List<JsonNode> rows = new ArrayList<>();
    answer.ok("a statement").at("/result/records").forEach(row -> rows.add(row.path("values")));
    return Optional.of(rows);
  }

  /** Signs in on the RedWire port, with a token or without any. A refusal is CREDENTIAL_REFUSED. */
  public WireLogin.Opened signIn(@Nullable Secret token) throws EngineException {
    Channel channel = dial(address.wire(), System.nanoTime() + TIMEOUT.toNanos());
    return EngineException.await(WireLogin.run(channel, channel.newSucceededFuture(), token));
  }

  /**
   * The same on the caller's loop, at an address that is resolved already, so that nothing blocks.
   */
  public CompletableFuture<WireLogin.Opened> connect(
      EventLoop loop, InetSocketAddress wire, Secret token) {
    Connecting connecting = connect(loop, address.wire(), wire);
    return WireLogin.run(connecting.channel(), connecting.ready(), token);
  }

  /** Every blocking call does this, so {@link #connect}, which follows a probe, finds it done. */
  void refreshTrust() throws SSLException {
    if (address.wire().tls() || address.http().tls()) {
      trust = ClientTls.orDefault(address.trust() == null ? null : address.trust().get());
    }
  }

  /** Tries each address of the host in turn, the one that last worked first. */
  private Channel dial(EnginePort port, long deadline) throws EngineException {
    List<InetSocketAddress> all;
    try {
      refreshTrust();
      all = new ArrayList<>(port.address().resolveAll());
    } catch (IOException e) {
      throw EngineException.of(e);
    }
    InetAddress preferred = lastReached;
    all.sort(Comparator.comparing(each -> !each.getAddress().equals(preferred)));
    Throwable failure = null;
    for (int i = 0; i < all.size(); i++) {
      Connecting connecting = connect(transport.next(), port, all.get(i));
      connecting
          .ready()
          .awaitUninterruptibly((deadline - System.nanoTime()) / (all.size() - i), NANOSECONDS);
      if (connecting.ready().isSuccess()) {
        lastReached = all.get(i).getAddress();
        return connecting.channel();
      }
      failure = connecting.ready().cause();
      connecting.channel().close();
    }
    throw EngineException.of(
        failure != null ? failure : new TimeoutException("no answer from " + port));
  }

  private Connecting connect(EventLoop loop, EnginePort port, InetSocketAddress resolved) {
    if (!port.tls()) {
      ChannelFuture tcp = transport.connect(loop, resolved, channel -> {});
      return new Connecting(tcp.channel(), tcp);
    }
    String host = port.address().host();
    SslHandler tls =
        new SslHandler(ClientTls.engine(host, resolved.getPort(), requireNonNull(trust)));
    Promise<?> proved = loop.newPromise();
    ChannelFuture tcp =
        transport.connect(
            loop,
            resolved,
            channel -> channel.pipeline().addLast(tls, new NameCheck(host, proved)));
    tcp.addListener(
        connected -> {
          if (!connected.isSuccess()) {
            proved.tryFailure(connected.cause());
          }
        });
    return new Connecting(tcp.channel(), proved);
  }

  /** Ends a TLS handshake with the check of the name. It stays only if that has failed. */
  private static final class NameCheck extends ChannelInboundHandlerAdapter {
    private final String host;
    private final Promise<?> proved;

    NameCheck(String host, Promise<?> proved) {
      this.host = host;
      this.proved = proved;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event)
        throws SSLException {
      if (event instanceof SslHandshakeCompletionEvent handshake) {
        if (handshake.isSuccess()) {
          ClientTls.checkName(host, context.pipeline().get(SslHandler.class).engine().getSession());
          context.pipeline().remove(this);
          proved.trySuccess(null);
        } else {
          proved.tryFailure(handshake.cause());
        }
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
      proved.tryFailure(fault);
    }
  }
}
