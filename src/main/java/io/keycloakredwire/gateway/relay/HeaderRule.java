package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.statement.DataGuard;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Role;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rules that a frame's header is enough for, in the order in which they are asked. */
enum HeaderRule {
  IDENTITY_STAYS {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return request == Request.HANDSHAKE
          ? "the handshake is over; open a new connection to change identity"
          : null;
    }
  },

  READERS_ONLY_READ {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return scope.role() == Role.READ && request.writes()
          ? DENIED + "the role read may not send frame " + shown(header)
          : null;
    }
  },

  /** A later engine may give such a frame a meaning, which nobody would check. */
  KINDS_ARE_KNOWN {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return request == Request.UNKNOWN && !scope.waives(Waiver.SYNTAX)
          ? DENIED
              + "the gateway does not know frame "
              + shown(header)
              + ". The operator can pass it with "
              + Waiver.SYNTAX.option()
          : null;
    }
  },

  /** The engine answers a simple prepared SELECT by a direct scan, past tenants and policies. */
  NO_PREPARED_STATEMENTS {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return PREPARED.contains(request) && !scope.waives(Waiver.PREPARED_FRAMES)
          ? DENIED
              + "a prepared statement would skip the engine's checks. Send a query with parameters, or ask the operator for --allow-prepared-frames, which is "
              + Waiver.PREPARED_FRAMES.option()
          : null;
    }
  },

  NO_BULK_PAST_POLICIES {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return BULK.contains(request)
              && scope.facts().hasPolicies()
              && !scope.waives(Waiver.BULK_FRAMES)
          ? DENIED + DataGuard.skipsChecks("a bulk frame")
          : null;
    }
  },

  /** A fault that appears while connections are open stops them too, until it is mended. */
  ENGINE_IS_SOUND {
    @Override
    @Nullable String refusal(Request request, FrameHeader header, Scope scope) {
      return request == Request.PING
              || request == Request.BYE
              || scope.facts().faultsBeyond(scope.waived()).isEmpty()
          ? null
          : DENIED + EngineException.Kind.ENGINE_UNGUARDED.reason();
    }
  };

  static final String DENIED = "permission denied: ";

  private static final Set<Request> PREPARED =
      EnumSet.of(Request.PREPARE, Request.EXECUTE_PREPARED);
  private static final Set<Request> BULK =
      EnumSet.of(
          Request.BULK_BINARY,
          Request.BULK_PREVALIDATED,
          Request.BULK_START,
          Request.BULK_ROWS,
          Request.BULK_COMMIT);

  /** What to tell the client, or null if this rule lets the frame pass. */
  abstract @Nullable String refusal(Request request, FrameHeader header, Scope scope);

  private static String shown(FrameHeader header) {
    return String.format("0x%02X", header.kind());
  }
}
