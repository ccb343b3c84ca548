package io.keycloakredwire.gateway.session;

import io.keycloakredwire.protocol.ConnectionLimits;
import io.keycloakredwire.protocol.Times;
import java.time.Duration;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Ends the sessions that have reached the realm's {@code connection.max-age} or idle time-out. */
public final class SessionTimeouts {
  public static final Duration EVERY = Duration.ofMillis(500);

  /** How long a connection that is too old may go on with what it has begun. */
  static final Duration GRACE = Duration.ofSeconds(30);

  private static final String TOO_OLD = "max_age";
  private static final String IDLE = "idle_timeout";

  private final Collection<Session> sessions;
  private final Supplier<ConnectionLimits> limits;
  private final LongSupplier nanos;
  private Map<Session, Seen> seen = Map.of();

  /** A session's count of work, since when it has stood, and when the session was first too old. */
  private record Seen(long work, long since, @Nullable Long overdueAt) {}

  public SessionTimeouts(
      Collection<Session> sessions, Supplier<ConnectionLimits> limits, LongSupplier nanos) {
    this.sessions = sessions;
    this.limits = limits;
    this.nanos = nanos;
  }

  /** Call it from one thread, at each {@link #EVERY}. Without limits it looks at no session. */
  public void round() {
    ConnectionLimits now = limits.get();
    Map<Session, Seen> before = seen;
    seen = now.equals(ConnectionLimits.NONE) ? Map.of() : new IdentityHashMap<>();
    if (!now.equals(ConnectionLimits.NONE)) {
      sessions.forEach(session -> seen.put(session, judge(session, before.get(session), now)));
    }
  }

  private Seen judge(Session session, @Nullable Seen last, ConnectionLimits given) {
    long now = nanos.getAsLong();
    long work = session.work();
    long since = last != null && last.work == work ? last.since : now;
    if (reached(now - session.openedAt(), given.maxAge())) {
      long overdueAt = last == null || last.overdueAt == null ? now : last.overdueAt;
      String reason =
          reason(TOO_OLD, "The realm lets a connection last " + Times.write(given.maxAge()) + ".");
      if (now - overdueAt >= GRACE.toNanos()) {
        session.end(TOO_OLD, reason);
      } else {
        session.endAfterStatement(TOO_OLD, reason);
      }
      return new Seen(work, since, overdueAt);
    }
    if (reached(now - since, given.idleTimeout())) {
      session.endIfIdle(
          work,
          IDLE,
          reason(IDLE, "The connection was idle for " + Times.write(given.idleTimeout()) + "."));
    }
    return new Seen(work, since, null);
  }

  /** Whether a session ended for this reason says nothing about its credential. */
  public static boolean gave(String reason) {
    return Stream.of(TOO_OLD, IDLE)
        .anyMatch(cause -> reason.startsWith("access ended (" + cause + ")"));
  }

  private static boolean reached(long elapsed, Duration limit) {
    return !limit.isZero() && elapsed >= limit.toNanos();
  }

  private static String reason(String cause, String why) {
    return EndReason.of(cause, why + " Connect again.");
  }
}
