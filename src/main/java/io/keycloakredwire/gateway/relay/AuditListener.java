package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.WireName;
import org.jspecify.annotations.Nullable;

/** Hears what happens on one connection, for the audit trail. Its event loop calls it. */
public interface AuditListener {
  /** How a request ended. */
  enum Result implements WireName {
    OK,
    /** The engine answered with an error. */
    ERROR,
    /** The gateway did not pass it on. */
    REFUSED,
    /** The engine was sent it, and the connection ended before the answer. */
    UNKNOWN
  }

  /** Whether it wants each request with its text. Otherwise it hears only of refusals. */
  boolean wantsStatements();

  boolean wantsLiterals();

  /** The frame is named as in {@link RequestSummary#frame}. */
  void refused(String frame, String reason);

  /** The rows are those that it changed or returned, if the engine said. */
  void finished(RequestSummary request, Result result, @Nullable Long rows, long nanos);

  /** Whether it can hear of more now. If not, the callback runs, on any thread, once it can. */
  boolean hasRoom(Runnable whenThereIs);
}
