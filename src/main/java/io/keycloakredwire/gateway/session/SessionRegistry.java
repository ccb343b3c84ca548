package io.keycloakredwire.gateway.session;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.relay.SessionBackend;
import io.keycloakredwire.gateway.relay.TrafficCounter;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.netty.channel.Channel;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;

/** The registry of a gateway's open sessions. */
public final class SessionRegistry {
  private final Map<UUID, Session> open = new ConcurrentHashMap<>();
  private final Telemetry telemetry;

  public SessionRegistry(Telemetry telemetry) {
    this.telemetry = telemetry;
  }

  /** What will serve a client, and why its engine account may cease to fit. */
  public record Backing(
      Function<TrafficCounter, SessionBackend> serving,
      CompletableFuture<EngineException.Kind> unfit) {}

  /** An id for a connection. It is no secret, so it need not wait for a secure generator. */
  public static UUID newId() {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    return new UUID(random.nextLong(), random.nextLong());
  }

  /** Starts to serve the client. The session lasts until the channel closes or the grant ends. */
  public Session open(Channel client, Session.Details details, Backing backing) {
    ConnectionTrail trail = telemetry.trailOf(details);
    TrafficCounter traffic = new TrafficCounter(telemetry::refusedFrame, trail);
    SessionBackend backend = backing.serving.apply(traffic);
    Session session = new Session(details, traffic, backend, EventLoops.onLoop(client), telemetry);
    open.put(details.id(), session);
    backend.start();
    backing.unfit.thenAccept(
        why -> session.end(why.wireName(), EndReason.of(why.wireName(), why.reason())));
    Grant.Watch watch = details.grant().watch(cause -> session.end(cause, EndReason.of(cause)));
    client
        .closeFuture()
        .addListener(
            closed -> {
              watch.close();
              open.remove(details.id());
              if (trail != null) {
                trail.ended(traffic.endCause(), traffic.counts());
              }
            });
    return session;
  }

  /** A view that follows the sessions as they open and close. */
  public Collection<Session> all() {
    return Collections.unmodifiableCollection(open.values());
  }
}
