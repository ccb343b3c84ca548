package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.net.MovableDeadline;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.ConnectionLimits;
import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The sessions of one event loop that wait for their next request. */
final class SessionPool {
  private static final Duration MAX_IDLE = Duration.ofSeconds(30);

  private final EventLoop loop;
  private final int maxSize;
  private final Supplier<ConnectionLimits> limits;
  private final Map<Key, Deque<PooledSession>> byKey = new HashMap<>();

  /** Since when each has waited, from the longest. */
  private final Map<PooledSession, Long> idleSince = new LinkedHashMap<>();

  private final MovableDeadline alarm;

  /**
   * All that a session's audit lines say about its client. Only requests that agree in all of it
   * share a session.
   *
   * @param credential a hash of it
   */
  record Key(AuthMethod method, String credential, InetAddress peer, @Nullable String clientName) {}

  SessionPool(EventLoop loop, int maxSize, Supplier<ConnectionLimits> limits) {
    this.limits = limits;
    this.loop = loop;
    this.maxSize = maxSize;
    alarm = new MovableDeadline(loop, this::closeIdle);
  }

  /** The session that was used last, so that those which are not needed run out. */
  @Nullable PooledSession take(Key key) {
    for (Deque<PooledSession> pool = byKey.get(key); pool != null && !pool.isEmpty(); ) {
      PooledSession session = pool.getLast();
      if (isNearALimit(session)) {
        close(session);
        continue;
      }
      forget(session);
      if (session.channel().isOpen()) {
        return session;
      }
    }
    return null;
  }

  /** Half of each limit, so that the realm's limits do not end a session under a short request. */
  private boolean isNearALimit(PooledSession session) {
    ConnectionLimits now = limits.get();
    if (now.equals(ConnectionLimits.NONE)) {
      return false;
    }
    long time = loop.ticker().nanoTime();
    return isPastHalf(time - session.openedAt(), now.maxAge())
        || isPastHalf(time - requireNonNull(idleSince.get(session)), now.idleTimeout());
  }

  private static boolean isPastHalf(long nanos, Duration limit) {
    return !limit.isZero() && nanos >= limit.toNanos() / 2;
  }

  void put(PooledSession session) {
    session.lendTo(null);
    if (idleSince.size() >= maxSize) {
      close(idleSince.keySet().iterator().next());
    }
    if (idleSince.isEmpty()) {
      alarm.set(MAX_IDLE);
    }
    byKey.computeIfAbsent(session.key(), key -> new ArrayDeque<>(2)).addLast(session);
    idleSince.put(session, loop.ticker().nanoTime());
  }

  void closeAll() {
    List.copyOf(idleSince.keySet()).forEach(this::close);
  }

  private void closeIdle() {
    while (!idleSince.isEmpty()) {
      Map.Entry<PooledSession, Long> oldest = idleSince.entrySet().iterator().next();
      long left = oldest.getValue() + MAX_IDLE.toNanos() - loop.ticker().nanoTime();
      if (left > 0) {
        alarm.set(Duration.ofNanos(left));
        return;
      }
      close(oldest.getKey());
    }
  }

  private void close(PooledSession session) {
    forget(session);
    session.close();
  }

  private void forget(PooledSession session) {
    idleSince.remove(session);
    Deque<PooledSession> same = requireNonNull(byKey.get(session.key()));
    same.removeLastOccurrence(session);
    if (same.isEmpty()) {
      byKey.remove(session.key());
    }
  }
}
