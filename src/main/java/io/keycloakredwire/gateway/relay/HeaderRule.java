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
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return request == RequestKind.HANDSHAKE
          ? "the handshake is over; open a new connection to change identity"
          : null;
    }
  },

  READERS_ONLY_READ {
    @Override
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return scope.role() == Role.READ && request.writes()
          ? DENIED + "the role read may not send frame " + shown(header)
          : null;
    }
  },

  /** A later engine may give such a frame a meaning, which nobody would check. */
  KINDS_ARE_KNOWN {
    @Override
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return request == RequestKind.UNKNOWN && !scope.waives(Waiver.SYNTAX)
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
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return PREPARED.contains(request) && !scope.waives(Waiver.PREPARED_FRAMES)
          ? DENIED
              + "a prepared statement would skip the engine's checks. Send a query with parameters, or ask the operator for --allow-prepared-frames, which is "
              + Waiver.PREPARED_FRAMES.option()
          : null;
    }
  },

  NO_BULK_PAST_POLICIES {
    @Override
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return BULK.contains(request)
              && scope.facts().hasPolicies()
              && !scope.waives(Waiver.BULK_FRAMES)
          ? DENIED + DataGuard.skipsChecks("a bulk frame")
          : null;
    }
  },

  /** What is safe depends on the engine's tables and policies, which may have changed since. */
  FACTS_ARE_FRESH {
    @Override
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return scope.facts().outdated() && request != RequestKind.PING && request != RequestKind.BYE
          ? "the gateway has not been able to ask the engine about its policies for 30 s; try again"
          : null;
    }
  },

  /** A fault that appears while connections are open stops them too, until it is mended. */
  ENGINE_IS_SOUND {
    @Override
    @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope) {
      return request == RequestKind.PING
              || request == RequestKind.BYE
              || scope.facts().faultsBeyond(scope.waived()).isEmpty()
          ? null
          : DENIED + EngineException.Kind.ENGINE_UNGUARDED.reason();
    }
  };

  static final String DENIED = "permission denied: ";

  private static final Set<RequestKind> PREPARED =
      EnumSet.of(RequestKind.PREPARE, RequestKind.EXECUTE_PREPARED);
  private static final Set<RequestKind> BULK =
      EnumSet.of(
          RequestKind.BULK_BINARY,
          RequestKind.BULK_PREVALIDATED,
          RequestKind.BULK_START,
          RequestKind.BULK_ROWS,
          RequestKind.BULK_COMMIT);

  /** What to tell the client, or null if this rule lets the frame pass. */
  abstract @Nullable String refusal(RequestKind request, FrameHeader header, Scope scope);

  private static String shown(FrameHeader header) {
    return String.format("0x%02X", header.kind());
  }
}
