package io.keycloakredwire.gateway.session;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.net.Transport;
import io.keycloakredwire.gateway.relay.Conduit;
import io.keycloakredwire.gateway.relay.Traffic;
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
public final class Sessions {
  private final Map<UUID, Session> open = new ConcurrentHashMap<>();
  private final Observations observations;

  public Sessions(Observations observations) {
    this.observations = observations;
  }

  /** What will serve a client, and why its engine account may cease to fit. */
  public record Backing(
      Function<Traffic, Conduit> serving, CompletableFuture<EngineException.Kind> unfit) {}

  /** An id for a connection. It is no secret, so it need not wait for a secure generator. */
  public static UUID newId() {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    return new UUID(random.nextLong(), random.nextLong());
  }

  /** Starts to serve the client. The session lasts until the channel closes or the grant ends. */
  public Session open(Channel client, Session.Details details, Backing backing) {
    ConnectionTrail trail = observations.trailOf(details);
    Traffic traffic = new Traffic(observations::refusedFrame, trail);
    Conduit conduit = backing.serving.apply(traffic);
    Session session =
        new Session(details, traffic, conduit, Transport.onLoop(client), observations);
    open.put(details.id(), session);
    conduit.start();
    backing.unfit.thenAccept(
        why ->
            session.end(why.wireName(), "access ended (" + why.wireName() + "): " + why.reason()));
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
