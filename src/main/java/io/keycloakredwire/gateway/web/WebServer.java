package io.keycloakredwire.gateway.web;

import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.door.ClientHandler;
import io.keycloakredwire.gateway.door.GatewayServices;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.protocol.Sha256;
import io.netty.channel.ChannelHandler;
import io.netty.channel.EventLoop;
import java.security.SecureRandom;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** What all HTTP and WebSocket connections of one gateway share. */
public final class WebServer {
  /** They hold a quarter of the 1,024 connections that an engine takes. */
  private static final int MAX_IDLE_SESSIONS = 256;

  /** For all request bodies and WebSocket frames that have come in part. */
  private static final long BODY_BYTES = MemoryBudget.partOfHeap(8);

  private final GatewayServices services;
  private final AllowedOrigins origins;
  private final LoginTokens tokens;
  private final Supplier<Optional<String>> notReady;
  private final int idlePerLoop;
  private final MemoryBudget budget =
      new MemoryBudget(BODY_BYTES, Math.max(WebSocketDecoder.MAX_FRAME, BODY_BYTES / 4));
  private final Map<EventLoop, SessionPool> pool = new ConcurrentHashMap<>();
  private final byte[] hashKey = new byte[Sha256.BYTES];

  /** The supplier says why the gateway is not ready, if it is not. */
  public WebServer(
      GatewayServices services,
      AllowedOrigins origins,
      LoginTokens tokens,
      Supplier<Optional<String>> notReady,
      int loops) {
    this.services = services;
    this.origins = origins;
    this.tokens = tokens;
    this.notReady = notReady;
    idlePerLoop = Math.max(1, MAX_IDLE_SESSIONS / loops);
    new SecureRandom().nextBytes(hashKey);
  }

  /** The handler to put before a new connection's. The consumer learns of each that takes over. */
  public ChannelHandler detector(ClientConnection redWire, Consumer<ClientHandler> handOver) {
    return new ProtocolDetector(this, redWire, handOver);
  }

  /** Closes the sessions that only wait for a request. */
  public void shutDown() {
    pool.forEach((loop, waiting) -> loop.execute(waiting::closeAll));
  }

  GatewayServices services() {
    return services;
  }

  AllowedOrigins origins() {
    return origins;
  }

  LoginTokens tokens() {
    return tokens;
  }

  MemoryBudget budget() {
    return budget;
  }

  Optional<String> notReady() {
    return notReady.get();
  }

  SessionPool pool(EventLoop loop) {
    return pool.computeIfAbsent(
        loop,
        key ->
            new SessionPool(
                loop, idlePerLoop, () -> RealmCalls.connectionLimits(services.authenticator())));
  }

  /** Stands for a credential, so that no map keeps or compares the secret itself. */
  String hash(HttpCredential credential) {
    // Only a password could be guessed from a hash without a key.
    byte[] material = credential.material();
    return Sha256.text(
        credential instanceof HttpCredential.Password
            ? Sha256.hmac(hashKey, material)
            : Sha256.digest(material));
  }
}
