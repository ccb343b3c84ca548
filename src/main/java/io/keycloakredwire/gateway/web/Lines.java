package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.net.Alarm;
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

/** The lines of one event loop that wait for their next request. */
final class Lines {
  private static final Duration MAX_IDLE = Duration.ofSeconds(30);

  private final EventLoop loop;
  private final int maxSize;
  private final Supplier<ConnectionLimits> limits;
  private final Map<Key, Deque<Line>> byKey = new HashMap<>();

  /** Since when each has waited, from the longest. */
  private final Map<Line, Long> idleSince = new LinkedHashMap<>();

  private final Alarm alarm;

  /**
   * All that a session's audit line says about its client. Only requests that agree in all of it
   * share a line.
   *
   * @param credential a hash of it
   */
  record Key(AuthMethod method, String credential, InetAddress peer, @Nullable String clientName) {}

  Lines(EventLoop loop, int maxSize, Supplier<ConnectionLimits> limits) {
    this.limits = limits;
    this.loop = loop;
    this.maxSize = maxSize;
    alarm = new Alarm(loop, this::closeIdle);
  }

  /** The line that was used last, so that those which are not needed run out. */
  @Nullable Line take(Key key) {
    for (Deque<Line> lines = byKey.get(key); lines != null && !lines.isEmpty(); ) {
      Line line = lines.getLast();
      if (isNearALimit(line)) {
        close(line);
        continue;
      }
      forget(line);
      if (line.channel().isOpen()) {
        return line;
      }
    }
    return null;
  }

  /** Half of each limit, so that the realm's limits do not end a line under a short request. */
  private boolean isNearALimit(Line line) {
    ConnectionLimits now = limits.get();
    if (now.equals(ConnectionLimits.NONE)) {
      return false;
    }
    long time = loop.ticker().nanoTime();
    return isPastHalf(time - line.openedAt(), now.maxAge())
        || isPastHalf(time - requireNonNull(idleSince.get(line)), now.idleTimeout());
  }

  private static boolean isPastHalf(long nanos, Duration limit) {
    return !limit.isZero() && nanos >= limit.toNanos() / 2;
  }

  void put(Line line) {
    line.lendTo(null);
    if (idleSince.size() >= maxSize) {
      close(idleSince.keySet().iterator().next());
    }
    if (idleSince.isEmpty()) {
      alarm.set(MAX_IDLE);
    }
    byKey.computeIfAbsent(line.key(), key -> new ArrayDeque<>(2)).addLast(line);
    idleSince.put(line, loop.ticker().nanoTime());
  }

  void closeAll() {
    List.copyOf(idleSince.keySet()).forEach(this::close);
  }

  private void closeIdle() {
    while (!idleSince.isEmpty()) {
      Map.Entry<Line, Long> oldest = idleSince.entrySet().iterator().next();
      long left = oldest.getValue() + MAX_IDLE.toNanos() - loop.ticker().nanoTime();
      if (left > 0) {
        alarm.set(Duration.ofNanos(left));
        return;
      }
      close(oldest.getKey());
    }
  }

  private void close(Line line) {
    forget(line);
    line.close();
  }

  private void forget(Line line) {
    idleSince.remove(line);
    Deque<Line> same = requireNonNull(byKey.get(line.key()));
    same.removeLastOccurrence(line);
    if (same.isEmpty()) {
      byKey.remove(line.key());
    }
  }
}
