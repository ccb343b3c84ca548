package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.NoSuchAlgorithmException;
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
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * The one way to an engine. It finds the address, connects, speaks TLS where a port has it, and
 * limits each exchange. Only {@link #connect} may be called on an event loop.
 */
final class EngineLink {
  /**
   * For each exchange with the engine, so that a client hears of a dead one within five seconds.
   */
  static final Duration TIMEOUT = Duration.ofSeconds(4);

  private final Transport transport;
  private final EngineAddress address;
  private volatile @Nullable InetAddress lastReached;

  EngineLink(Transport transport, EngineAddress address) {
    this.transport = transport;
    this.address = address;
  }

  EngineAddress address() {
    return address;
  }

  Secret adminToken() {
    return address.adminToken().get();
  }

  /**
   * The engine serves only a few HTTP calls at once and answers 503 to the rest, so those are
   * retried.
   */
  HttpCall.Answer call(String method, String path, @Nullable Secret token, @Nullable JsonNode body)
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
  Optional<List<JsonNode>> query(Secret token, String sql) throws EngineException {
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
  WireLogin.Opened signIn(@Nullable Secret token) throws EngineException {
    Channel channel = dial(address.wire(), System.nanoTime() + TIMEOUT.toNanos());
    return EngineException.await(WireLogin.run(channel, channel.newSucceededFuture(), token));
  }

  /**
   * The same on the caller's loop, at an address that is resolved already, so that nothing blocks.
   */
  CompletableFuture<WireLogin.Opened> connect(
      EventLoop loop, InetSocketAddress wire, Secret token) {
    ChannelFuture connecting = connect(loop, address.wire(), wire);
    return WireLogin.run(connecting.channel(), connecting, token);
  }

  /** Tries each address of the host in turn, the one that last worked first. */
  private Channel dial(EnginePort port, long deadline) throws EngineException {
    List<InetSocketAddress> all;
    try {
      all = new ArrayList<>(port.address().resolveAll());
    } catch (IOException e) {
      throw EngineException.of(e);
    }
    InetAddress preferred = lastReached;
    all.sort(Comparator.comparing(each -> !each.getAddress().equals(preferred)));
    Throwable failure = null;
    for (int i = 0; i < all.size(); i++) {
      ChannelFuture connecting = connect(transport.next(), port, all.get(i));
      connecting.awaitUninterruptibly(
          (deadline - System.nanoTime()) / (all.size() - i), NANOSECONDS);
      if (connecting.isSuccess()) {
        lastReached = all.get(i).getAddress();
        return connecting.channel();
      }
      failure = connecting.cause();
      connecting.channel().close();
    }
    throw EngineException.of(
        failure != null ? failure : new TimeoutException("no answer from " + port));
  }

  private ChannelFuture connect(EventLoop loop, EnginePort port, InetSocketAddress resolved) {
    return transport.connect(
        loop,
        resolved,
        channel -> {
          if (port.tls()) {
            channel.pipeline().addLast(tls(port.address()));
          }
        });
  }

  private SslHandler tls(Address peer) {
    try {
      SSLContext context =
          address.trust() == null ? SSLContext.getDefault() : address.trust().get();
      SSLEngine engine = context.createSSLEngine(peer.host(), peer.port());
      engine.setUseClientMode(true);
      SSLParameters parameters = engine.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      parameters.setProtocols(new String[] {"TLSv1.3", "TLSv1.2"});
      engine.setSSLParameters(parameters);
      return new SslHandler(engine);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
