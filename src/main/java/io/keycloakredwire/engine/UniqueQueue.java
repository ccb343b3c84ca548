package io.keycloakredwire.engine;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/** Things that wait their turn, each at most once, and since when. It is not thread-safe. */
final class UniqueQueue<T> {
  private final Map<T, Long> since = new LinkedHashMap<>();

  /** One that waits already keeps its place. */
  void add(T item, long now) {
    since.putIfAbsent(item, now);
  }

  boolean remove(T item) {
    return since.remove(item) != null;
  }

  /** Sends it to the back, if it is here. */
  void defer(T item) {
    Long time = since.remove(item);
    if (time != null) {
      since.put(item, time);
    }
  }

  boolean has(T item) {
    return !since.isEmpty() && since.containsKey(item);
  }

  int size() {
    return since.size();
  }

  /** From the front, without taking them out. */
  Stream<T> stream() {
    return since.keySet().stream();
  }

  /** When the front one came, or else now. */
  long oldest(long now) {
    return since.isEmpty() ? now : since.values().iterator().next();
  }
}
