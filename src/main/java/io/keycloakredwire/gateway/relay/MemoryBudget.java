package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.FrameHeader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The memory that connections together may fill with what must be whole before it is judged.
 * Frames, HTTP bodies and handshakes each have an instance. So strangers take nothing from users,
 * and a body never waits for the room that it holds itself.
 */
public final class MemoryBudget {
  /** So little costs no more than the connection's own buffers, and is not counted. */
  static final int FREE_BYTES = 2048;

  private static final long MIB = 1024 * 1024;

  private final long share;
  private final Map<String, Long> held = new HashMap<>();
  private final Set<Room> waiting = new LinkedHashSet<>();
  private long free;

  /** One user gets a quarter, or room for one largest frame, so nobody alone keeps others out. */
  public MemoryBudget(long maxBytes) {
    this(maxBytes, Math.max(FrameHeader.MAX_FRAME, maxBytes / 4));
  }

  /** The share is the most that one user may hold. */
  public MemoryBudget(long maxBytes, long share) {
    free = maxBytes;
    this.share = share;
  }

  /** A quarter of the heap, and from 32 to 128 MiB. */
  public static MemoryBudget ofHeap() {
    return new MemoryBudget(partOfHeap(4));
  }

  /** The heap's size divided by this, and from 32 to 128 MiB. */
  public static long partOfHeap(int divisor) {
    return Math.max(32 * MIB, Math.min(128 * MIB, Runtime.getRuntime().maxMemory() / divisor));
  }

  /** What one frame, request or connection holds. One thread at a time may use it. */
  public final class Room {
    private final String user;
    private final int asked;
    private final Consumer<Room> onGranted;
    private volatile long bytes;

    private Room(String user, int asked, Consumer<Room> onGranted) {
      this.user = user;
      this.asked = asked;
      this.onGranted = onGranted;
    }

    /** Holds this much from now on. If there is no room, it says so and holds what it held. */
    public boolean resize(long wanted) {
      long counted = wanted <= FREE_BYTES ? 0 : wanted;
      if (counted < bytes) {
        keep(counted);
      }
      return counted == bytes || grow(this, counted);
    }

    public boolean isEmpty() {
      return bytes == 0;
    }

    /** Gives back all beyond this many bytes. */
    void keep(long most) {
      List<Room> next = new ArrayList<>(0);
      synchronized (MemoryBudget.this) {
        waiting.remove(this);
        if (most < bytes) {
          charge(this, most);
          waiting.removeIf(other -> grow(other, other.asked) && next.add(other));
        }
      }
      next.forEach(room -> room.onGranted.accept(room));
    }

    /** Gives it back or stops waiting for it, however often it is called. */
    public void release() {
      keep(0);
    }
  }

  /** An empty room, which grows at once or not at all. */
  public Room room(String user) {
    return room(user, 0, granted -> {});
  }

  Room room(String user, int bytes, Consumer<Room> onGranted) {
    return new Room(user, bytes, onGranted);
  }

  /** Takes the room if it is there now. Otherwise its callback runs, on any thread, once it is. */
  synchronized boolean take(Room room) {
    return grow(room, room.asked) || !waiting.add(room);
  }

  private synchronized boolean grow(Room room, long bytes) {
    long more = bytes - room.bytes;
    boolean fits = more <= free && held.getOrDefault(room.user, 0L) + more <= share;
    if (fits) {
      charge(room, bytes);
    }
    return fits;
  }

  private void charge(Room room, long bytes) {
    long more = bytes - room.bytes;
    room.bytes = bytes;
    free -= more;
    held.merge(room.user, more, (before, added) -> before + added == 0 ? null : before + added);
  }
}
