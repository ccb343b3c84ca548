package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;

/** Rows as aligned text. No value can move the cursor or start a line of its own. */
public final class TextTable {
  /** A longer value is printed whole, but does not widen its column for the other rows. */
  private static final int MAX_PADDING = 80;

  private TextTable() {}

  public static String of(List<String> columns, Iterable<JsonNode> rows) {
    List<List<String>> lines = new ArrayList<>();
    lines.add(columns.stream().map(TextTable::escaped).toList());
    rows.forEach(row -> lines.add(columns.stream().map(column -> cell(row.path(column))).toList()));
    int[] widths = new int[columns.size()];
    for (List<String> line : lines) {
      Arrays.setAll(widths, i -> Math.max(widths[i], Math.min(MAX_PADDING, width(line.get(i)))));
    }
    lines.add(1, Arrays.stream(widths).mapToObj("-"::repeat).toList());
    StringJoiner table = new StringJoiner("\n");
    for (List<String> line : lines) {
      StringJoiner text = new StringJoiner("  ");
      for (int i = 0; i < widths.length; i++) {
        text.add(line.get(i) + " ".repeat(Math.max(0, widths[i] - width(line.get(i)))));
      }
      table.add(text.toString().stripTrailing());
    }
    return table.toString();
  }

  /** For what the realm lists: a dash where there is no value, and times to the second. */
  public static String ofRecords(List<String> columns, JsonNode records) {
    List<JsonNode> rows = new ArrayList<>();
    for (JsonNode each : records) {
      ObjectNode row = Json.object();
      columns.forEach(column -> row.put(column, toSecond(each.path(column).asText("-"))));
      rows.add(row);
    }
    return of(columns, rows);
  }

  /** A time of the realm without its fraction. Any other text stays as it is. */
  public static String toSecond(String text) {
    return text.replaceFirst("^([0-9-]{10}T[0-9:]{8})\\.[0-9]+Z$", "$1Z");
  }

  private static String cell(JsonNode value) {
    return value.isNull() || value.isMissingNode()
        ? "NULL"
        : escaped(value.isTextual() ? value.textValue() : value.toString());
  }

  /** The text with each character that could steer a terminal spelled out. */
  public static String escaped(String text) {
    StringBuilder safe = new StringBuilder();
    text.codePoints()
        .mapToObj(Character::toString)
        .forEach(
            c ->
                safe.append(
                    switch (c) {
                      case "\n" -> "\\n";
                      case "\r" -> "\\r";
                      case "\t" -> "\\t";
                      default ->
                          Text.printable(c).equals(c) ? c : "\\u%04x".formatted(c.codePointAt(0));
                    }));
    return safe.toString();
  }

  private static int width(String text) {
    return text.codePoints().map(TextTable::width).sum();
  }

  /** How many cells of a terminal a character takes. */
  private static int width(int c) {
    if (Character.getType(c) == Character.NON_SPACING_MARK) {
      return 0;
    }
    boolean wide =
        Character.isIdeographic(c)
            || (c >= 0x3000 && c <= 0x30FF)
            || (c >= 0xAC00 && c <= 0xD7A3)
            || (c >= 0xFF01 && c <= 0xFF60)
            || (c >= 0x1F300 && c <= 0x1FAFF);
    return wide ? 2 : 1;
  }
}
