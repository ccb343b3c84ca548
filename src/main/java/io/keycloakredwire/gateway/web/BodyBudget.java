package io.keycloakredwire.gateway.web;

import java.util.HashMap;
import java.util.Map;

/**
 * The memory that all clients together may fill with request bodies and WebSocket frames that have
 * come in part. One user gets a quarter of it, or room for one largest frame.
 */
final class BodyBudget {
  /** So little costs no more than the connection's own buffers, and is not counted. */
  private static final int FREE_BYTES = 2048;

  private static final long MIB = 1024 * 1024;

  private final Map<String, Long> held = new HashMap<>();
  private final long share;
  private long free;

  BodyBudget(long maxBytes) {
    free = maxBytes;
    share = Math.max(WebSocketDecoder.MAX_FRAME, maxBytes / 4);
  }

  /** An eighth of the heap, and from 32 to 128 MiB. */
  static BodyBudget ofHeap() {
    return new BodyBudget(
        Math.max(32 * MIB, Math.min(128 * MIB, Runtime.getRuntime().maxMemory() / 8)));
  }

  /** What one request or one connection holds. */
  final class Share {
    private final String user;
    private long bytes;

    private Share(String user) {
      this.user = user;
    }

    /** Holds this much from now on. If there is no room, it says so and holds what it held. */
    boolean resize(long wanted) {
      long counted = wanted <= FREE_BYTES ? 0 : wanted;
      if (counted != bytes && !charge(user, counted - bytes)) {
        return false;
      }
      bytes = counted;
      return true;
    }

    boolean isEmpty() {
      return bytes == 0;
    }
  }

  Share share(String user) {
    return new Share(user);
  }

  private synchronized boolean charge(String user, long more) {
    if (more > 0 && (more > free || held.getOrDefault(user, 0L) + more > share)) {
      return false;
    }
    free -= more;
    held.merge(user, more, (before, added) -> before + added == 0 ? null : before + added);
    return true;
  }
}
