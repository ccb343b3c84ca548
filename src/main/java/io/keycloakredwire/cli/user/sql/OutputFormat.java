package io.keycloakredwire.cli.user.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.client.Rows;
import io.keycloakredwire.protocol.Json;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** How {@code connect} prints rows. */
public enum OutputFormat {
  TABLE,
  /** RFC 4180 with a header. NULL is an empty field, and an empty text is two quotes. */
  CSV,
  /** One array of objects for each statement. */
  JSON,
  /** One object for each row. */
  JSONL;

  /** The lines for a result. A line of CSV may hold line ends inside its quotes. */
  Stream<String> lines(Rows result) {
    List<String> columns = result.columns();
    List<JsonNode> rows = result.rows();
    return switch (this) {
      case TABLE ->
          Stream.concat(
              columns.isEmpty() ? Stream.empty() : TextTable.of(columns, rows).lines(),
              Stream.of("(" + count(rows.size()) + ")"));
      case CSV ->
          Stream.concat(
              columns.isEmpty()
                  ? Stream.empty()
                  : Stream.of(csv(columns.stream().map(OutputFormat::field))),
              rows.stream()
                  .map(row -> csv(columns.stream().map(column -> field(row.path(column))))));
      case JSON ->
          Stream.of(
              rows.stream()
                  .map(row -> object(columns, row))
                  .collect(Collectors.joining(",", "[", "]")));
      case JSONL -> rows.stream().map(row -> object(columns, row));
    };
  }

  static String count(long rows) {
    return rows + (rows == 1 ? " row" : " rows");
  }

  private static String object(List<String> columns, JsonNode row) {
    ObjectNode ordered = Json.object();
    columns.forEach(column -> ordered.set(column, row.get(column)));
    return ordered.toString();
  }

  private static String csv(Stream<String> fields) {
    return fields.collect(Collectors.joining(","));
  }

  private static String field(JsonNode value) {
    return value.isNull() || value.isMissingNode()
        ? ""
        : field(value.isTextual() ? value.textValue() : value.toString());
  }

  private static String field(String text) {
    boolean plain = !text.isEmpty() && text.chars().noneMatch(c -> ",\"\r\n".indexOf(c) >= 0);
    return plain ? text : '"' + text.replace("\"", "\"\"") + '"';
  }
}
