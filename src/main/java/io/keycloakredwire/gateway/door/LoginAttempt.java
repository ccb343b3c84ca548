package io.keycloakredwire.gateway.door;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.session.AuditSubject;
import io.keycloakredwire.gateway.session.Session;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.netty.channel.Channel;
import java.net.InetAddress;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * One client's try to get in, by any way, as the audit log and the registry of sessions name it.
 *
 * @param started in {@link System#nanoTime}
 * @param claimedName what the client called its user, which proves nothing
 * @param clientName what it called its program
 */
public record LoginAttempt(
    UUID id,
    long started,
    InetAddress peer,
    @Nullable AuthMethod method,
    @Nullable String claimedName,
    @Nullable String clientName) {
  static LoginAttempt of(UUID id, long started, InetAddress peer, ClientStage stage) {
    Optional<Handshake> began =
        stage instanceof ClientStage.Begun begun
            ? Optional.of(begun.attempt().handshake())
            : Optional.empty();
    return new LoginAttempt(
        id,
        started,
        peer,
        began.flatMap(Handshake::method).orElse(null),
        began.flatMap(Handshake::claimedName).orElse(null),
        began.flatMap(Handshake::clientName).orElse(null));
  }

  /** Writes its one audit line. Without a cause, the client got in. */
  public void audit(
      GatewayServices services, Outcome.@Nullable Accepted accepted, @Nullable String cause) {
    Identity identity = accepted == null ? null : accepted.identity();
    Grant grant = accepted == null ? null : accepted.grant();
    AuditSubject client =
        AuditSubject.of(id, peer, method, identity, grant, claimedName, clientName);
    services
        .telemetry()
        .handshake(services.clock().instant(), client, cause, System.nanoTime() - started);
  }

  /** Starts the session of a client that got in. */
  public Session serve(
      GatewayServices services,
      Channel client,
      Outcome.Accepted accepted,
      SessionRegistry.Backing serving) {
    Session.Details details =
        new Session.Details(
            id,
            accepted.identity(),
            requireNonNull(method),
            accepted.grant(),
            peer,
            services.clock().instant(),
            clientName);
    return services.sessions().open(client, details, serving);
  }
}
