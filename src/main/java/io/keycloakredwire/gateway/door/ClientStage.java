package io.keycloakredwire.gateway.door;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.session.Session;

/**
 * Where a connection stands.
 *
 * <pre>
 *             Hello            accepted           engine reached
 * Greeting ────────▶ Judging ──────────▶ Joining ────────────────▶ Serving
 *                     │   ▲                 │                        ▲
 *           challenge ▼   │ AuthResponse    │ 6 s                    │
 *                   Listening               └─────▶ Queued ──────────┘
 *
 * A refusal, a deadline or a close leads from Judging to Abandoned, and from there to Over once the
 * realm has answered. From each other stage but Serving it leads straight to Over.
 * </pre>
 */
sealed interface ClientStage {
  /** A handshake, and whether the client has put a credential to the realm in it. */
  record Attempt(Handshake handshake, boolean tried) {}

  /** The handshake has begun and not ended. */
  sealed interface Begun extends ClientStage {
    Attempt attempt();
  }

  /** The realm has said yes, and the engine is being reached. The watch ends with the stage. */
  sealed interface Admitted extends Begun {
    Outcome.Accepted accepted();

    Grant.Watch watch();
  }

  record Greeting() implements ClientStage {}

  record Judging(Attempt attempt) implements Begun {}

  record Listening(Attempt attempt) implements Begun {}

  record Joining(Attempt attempt, Outcome.Accepted accepted, Grant.Watch watch)
      implements Admitted {}

  /** The client has its AuthOk already, and its first frames wait for its engine account. */
  record Queued(Attempt attempt, Outcome.Accepted accepted, Grant.Watch watch)
      implements Admitted {}

  record Serving(Session session) implements ClientStage {}

  /**
   * It keeps its place in the limits, or closing would let one address queue any number of steps.
   */
  record Abandoned() implements ClientStage {}

  record Over() implements ClientStage {}

  default boolean isHandshake() {
    return this instanceof Greeting || this instanceof Begun;
  }
}
