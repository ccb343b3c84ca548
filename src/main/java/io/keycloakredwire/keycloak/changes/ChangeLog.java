package io.keycloakredwire.keycloak.changes;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * The latest notices of each node, as one node has heard them. Each node numbers its own. So a
 * cursor, which holds a number for each node, means the same on every node, and a hole shows.
 */
final class ChangeLog {
  /** For each node, and in one answer. */
  static final int MAX_NOTICES = 50_000;

  /** A node that has been quiet for this long may have died with a notice unsent. */
  static final Duration SILENCE = Duration.ofSeconds(7);

  private static final Pattern PLACE =
      Pattern.compile("([0-9a-f-]{36}):([0-9]{1,18}):([0-9]{1,18})");

  private final Map<String, Origin> origins = new TreeMap<>();
  private final LongSupplier nanos;

  /**
   * What a cursor has not seen.
   *
   * @param incomplete there may be more than the keys
   * @param revised this node's realm cache has dropped something
   */
  record News(String cursor, List<Long> keys, boolean incomplete, boolean revised) {}

  private record Position(long next, long revision) {}

  private static final class Origin {
    final ArrayDeque<Long> keys = new ArrayDeque<>();
    long next;
    long heardAt;
  }

  ChangeLog(LongSupplier nanos) {
    this.nanos = nanos;
  }

  /** Takes notices that are numbered from {@code first}, and tells whether their node is new. */
  synchronized boolean add(String node, long first, List<Long> keys) {
    forgetTheSilent(node);
    boolean isNew = !origins.containsKey(node);
    Origin origin = origins.computeIfAbsent(node, name -> new Origin());
    origin.heardAt = nanos.getAsLong();
    if (first > origin.next) {
      origin.keys.clear();
      origin.next = first;
    }
    for (long i = origin.next - first; i < keys.size(); i++, origin.next++) {
      origin.keys.add(keys.get((int) i));
      if (origin.keys.size() > MAX_NOTICES) {
        origin.keys.remove();
      }
    }
    return isNew;
  }

  /** Any text that is no cursor counts as one that has seen nothing. */
  synchronized News since(String cursor, String self, long revision) {
    forgetTheSilent(self);
    Map<String, Position> seen = parse(cursor);
    boolean incomplete = !seen.keySet().equals(origins.keySet());
    List<Long> keys = new ArrayList<>();
    StringJoiner next = new StringJoiner(" ");
    for (Map.Entry<String, Origin> each : origins.entrySet()) {
      Origin origin = each.getValue();
      Position place = seen.getOrDefault(each.getKey(), new Position(origin.next, 0));
      // A cursor is ahead where another node has heard a notice a moment before this one.
      long unseen = Math.max(0, origin.next - place.next);
      if (unseen > origin.keys.size() || unseen + keys.size() > MAX_NOTICES) {
        incomplete = true;
      } else {
        Iterator<Long> newest = origin.keys.descendingIterator();
        LongStream.range(0, unseen).forEach(i -> keys.add(newest.next()));
      }
      next.add(
          each.getKey()
              + ":"
              + (place.next + unseen)
              + ":"
              + (each.getKey().equals(self) ? revision : place.revision));
    }
    Position own = seen.get(self);
    return new News(next.toString(), keys, incomplete, own == null || own.revision != revision);
  }

  synchronized void clear() {
    origins.clear();
  }

  private void forgetTheSilent(String except) {
    long now = nanos.getAsLong();
    origins
        .entrySet()
        .removeIf(
            each ->
                now - each.getValue().heardAt > SILENCE.toNanos() && !each.getKey().equals(except));
  }

  private static Map<String, Position> parse(String cursor) {
    Map<String, Position> places = new HashMap<>();
    PLACE
        .matcher(cursor)
        .results()
        .forEach(
            place ->
                places.put(
                    place.group(1),
                    new Position(Long.parseLong(place.group(2)), Long.parseLong(place.group(3)))));
    return places;
  }
}
