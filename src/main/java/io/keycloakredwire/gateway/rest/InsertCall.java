package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * {@code POST …/rows} and {@code …/bulk/rows}. Rows go in by INSERT with parameters, which keeps
 * their types and meets every policy. Where one statement cannot hold them, several run in a
 * transaction.
 */
final class InsertCall implements RouteCall {
  /** The engine takes 8,192 tokens in a statement, and each value costs two or more. */
  private static final int MAX_VALUES = 1000;

  private final Deque<Frame> unsent = new ArrayDeque<>();

  /** Only the values of each, since there may be many. */
  private final List<JsonNode> records = new ArrayList<>();

  private final Function<List<JsonNode>, JsonNode> describe;

  private InsertCall(
      RowTable table,
      List<JsonNode> rows,
      String returning,
      Function<List<JsonNode>, JsonNode> describe)
      throws HttpFailure {
    this.describe = describe;
    for (int from = 0; from < rows.size(); ) {
      List<String> columns = columns(rows.get(from));
      int to = from + 1;
      while (to < rows.size()
          && (to + 1 - from) * columns.size() <= MAX_VALUES
          && hasOnly(rows.get(to), columns)) {
        to++;
      }
      unsent.add(insert(table, columns, rows.subList(from, to), returning));
      from = to;
    }
    if (unsent.size() > 1) {
      unsent.addFirst(Frame.query(CORRELATION_ID, "BEGIN"));
      unsent.addLast(Frame.query(CORRELATION_ID, "COMMIT"));
    }
  }

  /** The engine's form has the row under {@code fields}. Its JavaScript client sends it bare. */
  static InsertCall ofOne(RowTable table, JsonNode body) throws HttpFailure {
    JsonNode row = body.path("fields").isObject() ? fields(body) : body;
    Set<String> own = Set.copyOf(columns(row));
    return new InsertCall(
        table,
        List.of(row),
        "*",
        records -> {
          ObjectNode json = Json.object().put("ok", true);
          JsonNode record = records.get(0);
          json.set("rid", RowTable.rid(record));
          json.set("id", RowTable.rid(record));
          return json.set("entity", table.entity(record, own::contains));
        });
  }

  /**
   * The engine's form has {@code items}. The client sends bare {@code rows}, and needs their ids.
   */
  static InsertCall ofMany(RowTable table, JsonNode body) throws HttpFailure {
    boolean bare = !body.has("items") && body.has("rows");
    String key = bare ? "rows" : "items";
    if (!body.path(key).isArray()) {
      throw new HttpFailure(400, "JSON body must contain an array field named '" + key + "'");
    }
    if (body.get(key).isEmpty()) {
      throw new HttpFailure(400, "field '" + key + "' cannot be empty");
    }
    refuseAllBut(key, body);
    List<JsonNode> rows = new ArrayList<>();
    for (JsonNode item : body.get(key)) {
      rows.add(bare ? item : fields(item));
    }
    return new InsertCall(
        table,
        rows,
        "rid",
        records -> {
          ObjectNode json = Json.object().put("ok", true).put("count", records.size());
          if (bare) {
            ArrayNode rids = json.put("affected", records.size()).putArray("rids");
            records.forEach(record -> rids.add(RowTable.rid(record)));
          }
          return json;
        });
  }

  @Override
  public void start(Port port) {
    port.send(unsent.remove());
  }

  @Override
  public void frame(Frame answer, Port port) throws HttpFailure {
    try {
      JsonNode result = JsonBodies.result(answer);
      if (result.path("affected_rows").asLong() > 0) {
        result.path("result").path("records").forEach(record -> records.add(record.path("values")));
      }
    } catch (HttpFailure e) {
      if (!unsent.isEmpty() || !records.isEmpty()) {
        // The engine rolls a transaction back when its connection closes.
        port.retireSession();
      }
      throw e;
    }
    if (!unsent.isEmpty()) {
      port.send(unsent.remove());
    } else if (records.isEmpty()) {
      throw new HttpFailure(403, "the engine stored no row; a row policy may forbid it");
    } else {
      port.answer(describe.apply(records));
    }
  }

  private static JsonNode fields(JsonNode item) throws HttpFailure {
    refuseAllBut("fields", item);
    return item.path("fields");
  }

  /** RedWire has no place for metadata and links, and dropping them would lose data unseen. */
  private static void refuseAllBut(String key, JsonNode item) throws HttpFailure {
    for (Map.Entry<String, JsonNode> other : item.properties()) {
      if (!other.getKey().equals(key) && !other.getValue().isNull()) {
        throw new HttpFailure(
            400,
            "this route takes only '%s', and not '%s' beside it; use INSERT at /query"
                .formatted(key, Text.printable(other.getKey())));
      }
    }
  }

  private static List<String> columns(JsonNode row) throws HttpFailure {
    if (!row.isObject() || row.isEmpty()) {
      throw new HttpFailure(400, "each row must be a JSON object with at least one field");
    }
    return row.propertyStream().map(Map.Entry::getKey).toList();
  }

  private static boolean hasOnly(JsonNode row, List<String> columns) {
    return row.size() == columns.size() && columns.stream().allMatch(row::has);
  }

  private static Frame insert(
      RowTable table, List<String> columns, List<JsonNode> rows, String returning)
      throws HttpFailure {
    String places = "(" + String.join(", ", Collections.nCopies(columns.size(), "?")) + ")";
    String sql =
        "INSERT INTO %s (%s) VALUES %s RETURNING %s"
            .formatted(
                table.quoted(),
                columns.stream().map(RowTable::quoted).collect(Collectors.joining(", ")),
                String.join(", ", Collections.nCopies(rows.size(), places)),
                returning);
    QueryFrame frame = new QueryFrame(sql, rows.size() * columns.size());
    for (JsonNode row : rows) {
      for (String column : columns) {
        frame.field(row.get(column));
      }
    }
    return frame.frame();
  }
}
