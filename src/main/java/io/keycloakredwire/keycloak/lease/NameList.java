package io.keycloakredwire.keycloak.lease;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Reads a role's attribute that names people. Commas and line breaks part its items. A name that
 * has a comma is read whole if it exists, and any name can stand in double quotes, with its own
 * quotes doubled.
 */
final class NameList {
  static final int MAX_ITEMS = 100;

  /** A name with more commas than this needs quotes, since each try is a look-up. */
  private static final int MAX_COMMAS = 5;

  private static final Pattern PIECE =
      Pattern.compile(
          "(?:\\s*+(?:(?:user|group|role):\\s*+)?\"(?:[^\"]++|\"\")*+\"[ \\t]*+(?=[,\\r\\n]|$)|[^,\\r\\n]++)");
  private static final Pattern ITEM = Pattern.compile("(?s)(?:(user|group|role):)?(.*)");

  private NameList() {}

  /** The kind is {@code user}, {@code group}, {@code role} or empty. */
  record Item(String kind, String name, boolean quoted) {
    boolean isWord(String word) {
      return kind.isEmpty() && !quoted && name.equalsIgnoreCase(word);
    }
  }

  /** The predicate tells whether a group or role has an item's name. */
  static List<Item> read(String text, Predicate<Item> exists) {
    List<MatchResult> pieces =
        PIECE
            .matcher(text)
            .results()
            .filter(piece -> !Text.trimmed(piece.group()).isEmpty())
            .limit(MAX_ITEMS)
            .toList();
    List<Item> items = new ArrayList<>();
    int first = 0;
    while (first < pieces.size()) {
      int last = first;
      Item item = unquoted(item(pieces.get(first).group()), exists);
      // People choose their own names, so one of theirs must not swallow the next item.
      boolean joins = !item.quoted && !item.kind.equals("user");
      for (int next = first + 1;
          joins
              && next < pieces.size()
              && next - first <= MAX_COMMAS
              && !beginsAnItem(pieces.get(next).group());
          next++) {
        Item joined = item(text.substring(pieces.get(first).start(), pieces.get(next).end()));
        if (exists.test(joined)) {
          item = joined;
          last = next;
        }
      }
      items.add(item);
      first = last + 1;
    }
    return items;
  }

  private static Item item(String text) {
    MatchResult parts = ITEM.matcher(Text.trimmed(text)).results().findFirst().orElseThrow();
    return new Item(requireNonNullElse(parts.group(1), ""), Text.trimmed(parts.group(2)), false);
  }

  /** A name that has the quotes itself keeps its meaning. */
  private static Item unquoted(Item item, Predicate<Item> exists) {
    String name = item.name;
    return name.matches("(?s)\".*\"") && !exists.test(item)
        ? new Item(item.kind, name.substring(1, name.length() - 1).replace("\"\"", "\""), true)
        : item;
  }

  private static boolean beginsAnItem(String piece) {
    Item item = item(piece);
    return !item.kind.isEmpty() || item.name.startsWith("/");
  }
}
