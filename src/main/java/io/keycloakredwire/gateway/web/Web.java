package io.keycloakredwire.gateway.web;

import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.door.Guest;
import io.keycloakredwire.gateway.door.Services;
import io.keycloakredwire.gateway.relay.InspectionBudget;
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
public final class Web {
  /** They hold a quarter of the 1,024 connections that an engine takes. */
  private static final int MAX_IDLE_LINES = 256;

  /** For all request bodies and WebSocket frames that have come in part. */
  private static final long BODY_BYTES = InspectionBudget.partOfHeap(8);

  private final Services services;
  private final Origins origins;
  private final LoginTokens tokens;
  private final Supplier<Optional<String>> notReady;
  private final int idleLinesPerLoop;
  private final InspectionBudget budget =
      new InspectionBudget(BODY_BYTES, Math.max(WebSocketDecoder.MAX_FRAME, BODY_BYTES / 4));
  private final Map<EventLoop, Lines> lines = new ConcurrentHashMap<>();
  private final byte[] hashKey = new byte[Sha256.BYTES];

  /** The supplier says why the gateway is not ready, if it is not. */
  public Web(
      Services services,
      Origins origins,
      LoginTokens tokens,
      Supplier<Optional<String>> notReady,
      int loops) {
    this.services = services;
    this.origins = origins;
    this.tokens = tokens;
    this.notReady = notReady;
    idleLinesPerLoop = Math.max(1, MAX_IDLE_LINES / loops);
    new SecureRandom().nextBytes(hashKey);
  }

  /** The handler to put before a new connection's. The consumer learns of each that takes over. */
  public ChannelHandler doorstep(ClientConnection redWire, Consumer<Guest> handOver) {
    return new Doorstep(this, redWire, handOver);
  }

  /** Closes the sessions that only wait for a request. */
  public void shutDown() {
    lines.forEach((loop, waiting) -> loop.execute(waiting::closeAll));
  }

  Services services() {
    return services;
  }

  Origins origins() {
    return origins;
  }

  LoginTokens tokens() {
    return tokens;
  }

  InspectionBudget budget() {
    return budget;
  }

  Optional<String> notReady() {
    return notReady.get();
  }

  Lines lines(EventLoop loop) {
    return lines.computeIfAbsent(
        loop,
        key ->
            new Lines(
                loop,
                idleLinesPerLoop,
                () -> RealmCalls.connectionLimits(services.authenticator())));
  }

  /** Stands for a credential, so that no map keeps or compares the secret itself. */
  String hash(Credential credential) {
    // Only a password could be guessed from a hash without a key.
    byte[] material = credential.material();
    return Sha256.text(
        credential instanceof Credential.Password
            ? Sha256.hmac(hashKey, material)
            : Sha256.digest(material));
  }
}
