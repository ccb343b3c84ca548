package io.keycloakredwire.gateway.door;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.relay.FrameRules;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.gateway.relay.NoEngine;
import io.keycloakredwire.gateway.relay.Relay;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.session.Telemetry;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.protocol.Identity;
import io.netty.channel.Channel;
import java.time.Clock;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What every connection of one gateway shares. */
public record GatewayServices(
    Authenticator authenticator,
    @Nullable EngineRouter engines,
    AdmissionControl admission,
    MemoryBudget inspection,
    SessionRegistry sessions,
    Telemetry telemetry,
    Clock clock) {
  /** Reaches the identity's engine, and yields what will serve the client. */
  public CompletableFuture<SessionRegistry.Backing> join(
      Channel client, Outcome.Accepted accepted) {
    if (engines == null) {
      return completedFuture(
          new SessionRegistry.Backing(
              traffic -> new NoEngine(client, traffic), new CompletableFuture<>()));
    }
    Identity identity = accepted.identity();
    Set<Waiver> waived = engines.waived();
    return engines
        .connect(identity, accepted.grant(), client.eventLoop())
        .thenApply(
            upstream -> {
              // For a client that has gone by now, or is refused before it is served.
              client
                  .closeFuture()
                  .addListener(
                      closed -> {
                        if (!Relay.serves(upstream.channel())) {
                          upstream.channel().close();
                        }
                      });
              FrameRules rules = FrameRules.of(identity, upstream, waived);
              return new SessionRegistry.Backing(
                  traffic ->
                      new Relay(
                          client,
                          upstream.channel(),
                          new Relay.Terms(
                              rules,
                              inspection,
                              identity.subject(),
                              traffic,
                              accepted.grant()::mayServe)),
                  upstream.unfit());
            });
  }
}
