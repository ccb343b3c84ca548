package io.keycloakredwire.client;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.keycloakredwire.protocol.MalformedException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A statement's result.
 *
 * @param rows each an object from column to value
 * @param affected how many rows a write changed
 */
public record Rows(List<String> columns, List<JsonNode> rows, long affected) {
  /** Not the handshake's parser: stored documents may nest deeply, and numbers keep every digit. */
  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
          .build();

  public Rows {
    columns = List.copyOf(columns);
    rows = List.copyOf(rows);
  }

  static Rows parse(byte[] payload) throws MalformedException {
    JsonNode answer;
    try {
      answer = JSON.readTree(payload);
    } catch (IOException e) {
      throw new MalformedException("its result is not JSON");
    }
    List<String> columns = new ArrayList<>();
    answer.path("result").path("columns").forEach(column -> columns.add(column.asText()));
    List<JsonNode> rows = new ArrayList<>();
    answer.path("result").path("records").forEach(row -> rows.add(row.path("values")));
    if (columns.isEmpty()) {
      rows.stream()
          .flatMap(JsonNode::propertyStream)
          .map(Map.Entry::getKey)
          .distinct()
          .forEach(columns::add);
    }
    return new Rows(columns, rows, answer.path("affected_rows").asLong());
  }
}
