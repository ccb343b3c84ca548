package io.keycloakredwire.keycloak.changes;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One node's message to the others. With no keys it shows that the node lives and has sent nothing.
 *
 * @param node empty from a node that has just started, and asks whether anyone listens
 * @param first the number of the first key
 * @param polled whether a gateway polls that node
 */
record NoticeBatch(String node, long first, boolean polled, List<Long> keys) {
  private static final String VERSION = "1";

  /**
   * Empty for another release's format. Its sender then counts as a node that announces nothing.
   */
  static Optional<NoticeBatch> parse(String text) {
    String[] parts = text.split(" ", -1);
    if (parts.length < 4 || !parts[0].equals(VERSION)) {
      return Optional.empty();
    }
    List<Long> keys =
        Stream.of(parts).skip(4).map(key -> Long.parseLong(key, Character.MAX_RADIX)).toList();
    return Optional.of(
        new NoticeBatch(parts[1], Long.parseLong(parts[2]), Boolean.parseBoolean(parts[3]), keys));
  }

  String text() {
    StringBuilder text = new StringBuilder(VERSION + " " + node + " " + first + " " + polled);
    keys.forEach(key -> text.append(' ').append(Long.toString(key, Character.MAX_RADIX)));
    return text.toString();
  }
}
