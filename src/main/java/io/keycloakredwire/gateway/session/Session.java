package io.keycloakredwire.gateway.session;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.relay.SessionBackend;
import io.keycloakredwire.gateway.relay.TrafficCounter;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import java.net.InetAddress;
import java.time.Instant;
import java.util.UUID;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** One open connection, from AuthOk until it closes. */
public final class Session {
  private final Details details;
  private final TrafficCounter traffic;
  private final SessionBackend backend;
  private final Executor loop;
  private final Telemetry telemetry;
  private final long openedAt = System.nanoTime();
  private boolean ended;

  /**
   * Who it is, and how they came in.
   *
   * @param method the kind of credential
   * @param grant the credential itself, which all of its connections share
   */
  public record Details(
      UUID id,
      Identity identity,
      AuthMethod method,
      Grant grant,
      InetAddress peer,
      Instant since,
      @Nullable String clientName) {}

  Session(
      Details details,
      TrafficCounter traffic,
      SessionBackend backend,
      Executor loop,
      Telemetry telemetry) {
    this.details = details;
    this.traffic = traffic;
    this.backend = backend;
    this.loop = loop;
    this.telemetry = telemetry;
  }

  public Details details() {
    return details;
  }

  /** In {@link System#nanoTime}. */
  long openedAt() {
    return openedAt;
  }

  long work() {
    return traffic.work();
  }

  /** Lets the client begin nothing more, and ends it once all that it has begun is answered. */
  void endAfterStatement(String cause, String reason) {
    loop.execute(() -> backend.whenAnswered(true, () -> end(cause, reason)));
  }

  /** Ends it unless a statement is running, or its count of work has moved on. */
  void endIfIdle(long work, String cause, String reason) {
    loop.execute(
        () ->
            backend.whenAnswered(
                false,
                () -> {
                  if (traffic.work() == work) {
                    end(cause, reason);
                  }
                }));
  }

  public TrafficCounter.Counts counts() {
    return traffic.counts();
  }

  /**
   * Ends it, from any thread. This is the one way in which the gateway takes a connection away.
   *
   * @param cause for the metrics and the audit trail
   * @param reason for the client
   */
  public void end(String cause, String reason) {
    loop.execute(
        () -> {
          if (!ended) {
            telemetry.ended(cause);
          }
          ended = true;
          traffic.ending(cause);
          backend.end(reason);
        });
  }
}
