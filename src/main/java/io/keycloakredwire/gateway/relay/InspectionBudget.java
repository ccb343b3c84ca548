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
 * The memory that all connections together may fill with frames that are read whole. One user gets
 * a quarter of it, or room for one largest frame, so nobody can keep the others waiting alone.
 */
public final class InspectionBudget {
  /** A frame this small costs no more than the connection's own buffers, and is not counted. */
  static final int FREE_BYTES = 2048;

  private static final long MIB = 1024 * 1024;

  private final long share;
  private final Map<String, Long> held = new HashMap<>();
  private final Set<Room> waiting = new LinkedHashSet<>();
  private long free;

  public InspectionBudget(long maxBytes) {
    free = maxBytes;
    share = Math.max(FrameHeader.MAX_FRAME, maxBytes / 4);
  }

  /** A quarter of the heap, and from 32 to 128 MiB. */
  public static InspectionBudget ofHeap() {
    return new InspectionBudget(
        Math.max(32 * MIB, Math.min(128 * MIB, Runtime.getRuntime().maxMemory() / 4)));
  }

  /** Room for one frame. */
  final class Room {
    private final String user;
    private final Consumer<Room> onGranted;
    private int bytes;
    private boolean granted;

    private Room(String user, int bytes, Consumer<Room> onGranted) {
      this.user = user;
      this.bytes = bytes;
      this.onGranted = onGranted;
    }

    /** Gives back all beyond this many bytes. */
    void keep(int most) {
      List<Room> next = new ArrayList<>(0);
      synchronized (InspectionBudget.this) {
        int back = Math.max(0, bytes - most);
        waiting.remove(this);
        if (granted && back > 0) {
          bytes -= back;
          charge(user, -back);
          waiting.removeIf(other -> grant(other) && next.add(other));
        }
      }
      next.forEach(room -> room.onGranted.accept(room));
    }

    /** Gives it back or stops waiting for it, however often it is called. */
    void release() {
      keep(0);
    }
  }

  Room room(String user, int bytes, Consumer<Room> onGranted) {
    return new Room(user, bytes, onGranted);
  }

  /** Takes the room if it is there now. Otherwise its callback runs, on any thread, once it is. */
  synchronized boolean take(Room room) {
    return grant(room) || !waiting.add(room);
  }

  private boolean grant(Room room) {
    room.granted = room.bytes <= free && held.getOrDefault(room.user, 0L) + room.bytes <= share;
    if (room.granted) {
      charge(room.user, room.bytes);
    }
    return room.granted;
  }

  private void charge(String user, long bytes) {
    free -= bytes;
    held.merge(user, bytes, (before, more) -> before + more == 0 ? null : before + more);
  }
}
