package io.keycloakredwire.gateway.relay;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import io.keycloakredwire.gateway.statement.DataGuard;
import io.keycloakredwire.protocol.MalformedException;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the guard needs of a frame that holds JSON. It is read in one pass, and keeps no rows. */
final class JsonRequest {
  private static final int MAX_KEYS = 64;
  private static final int MAX_COLUMNS = 10_000;
  private static final int MAX_DEPTH = 64;

  /** Longer than any tenant's name. */
  private static final int MAX_KEPT_VALUE = 256;

  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNestingDepth(MAX_DEPTH)
                  .maxNameLength(1024)
                  .build())
          .build();

  private final Map<String, JsonToken> keys = new HashMap<>();
  private final Map<String, String> texts = new HashMap<>();
  private final Map<String, Set<@Nullable String>> named = new HashMap<>();
  private final Map<String, Set<@Nullable String>> values = new HashMap<>();
  private boolean escapesQuotes;
  private boolean hasUnlabelledRow;

  private JsonRequest() {}

  static JsonRequest read(byte[] payload) throws MalformedException {
    JsonRequest request = new JsonRequest();
    try (JsonParser json = JSON.createParser(payload)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw new MalformedException("this frame must hold a JSON object");
      }
      while (json.nextToken() == JsonToken.FIELD_NAME) {
        request.field(json.currentName(), json);
      }
      return request;
    } catch (IOException e) {
      throw new MalformedException("this frame must hold valid JSON, at most 64 levels deep");
    }
  }

  boolean has(String key) {
    return texts.containsKey(key);
  }

  String text(String key) throws MalformedException {
    String text = texts.get(key);
    if (text == null) {
      throw new MalformedException("this frame needs the text '" + key + "'");
    }
    return text;
  }

  boolean isInputStream() {
    // Not equalsIgnoreCase, which takes letters for an i that the engine does not.
    return Set.of("in", "In", "iN", "IN").contains(texts.getOrDefault("direction", ""));
  }

  boolean isBatch() {
    return keys.get("batch") == JsonToken.VALUE_TRUE || has("idempotency_key");
  }

  /** The columns that an input stream names. Their values come later, so each may be anything. */
  Map<String, Set<@Nullable String>> namedColumns() {
    return named;
  }

  /** Up to two different values of each key in the rows, with null for all but a short text. */
  Map<String, Set<@Nullable String>> values() {
    return values;
  }

  /** Whether a text in a row would end early in the statement that the engine makes of it. */
  boolean escapesQuotes() {
    return escapesQuotes;
  }

  boolean hasOnlyLabelledRows() {
    return keys.get("payloads") == JsonToken.START_ARRAY && !hasUnlabelledRow;
  }

  private void field(String key, JsonParser json) throws IOException, MalformedException {
    JsonToken value = json.nextToken();
    keys.put(key, value);
    if (keys.size() > MAX_KEYS) {
      throw new MalformedException("this frame may have at most 64 keys");
    }
    // Of a key that is there twice the engine reads the last. Rows and columns all count here.
    texts.remove(key);
    hasUnlabelledRow &= !key.equals("payloads");
    if (value == JsonToken.VALUE_STRING) {
      texts.put(key, json.getText());
    } else if (value == JsonToken.START_OBJECT && key.equals("payload")) {
      row(json);
    } else if (value == JsonToken.START_ARRAY) {
      while (json.nextToken() != JsonToken.END_ARRAY) {
        item(key, json);
      }
    } else {
      json.skipChildren();
    }
  }

  private void item(String key, JsonParser json) throws IOException, MalformedException {
    if (json.isExpectedStartObjectToken() && (key.equals("payloads") || key.equals("rows"))) {
      boolean labelled = row(json);
      hasUnlabelledRow |= !labelled && key.equals("payloads");
    } else if (json.hasToken(JsonToken.VALUE_STRING) && key.equals("columns")) {
      column(named, json.getText()).add(null);
    } else {
      json.skipChildren();
    }
  }

  /** Reads a row, and tells whether it has a label. */
  private boolean row(JsonParser json) throws IOException, MalformedException {
    boolean labelled = false;
    while (json.nextToken() == JsonToken.FIELD_NAME) {
      labelled |= json.currentName().equals("label");
      Set<@Nullable String> seen = column(values, json.currentName());
      boolean isText = json.nextToken() == JsonToken.VALUE_STRING;
      if (isText) {
        escapesQuotes |=
            DataGuard.escapesItsQuotes(
                json.getTextCharacters(), json.getTextOffset(), json.getTextLength());
      }
      if (seen.size() < 2) {
        seen.add(isText && json.getTextLength() <= MAX_KEPT_VALUE ? json.getText() : null);
      }
      json.skipChildren();
    }
    return labelled;
  }

  private static Set<@Nullable String> column(Map<String, Set<@Nullable String>> all, String name)
      throws MalformedException {
    Set<@Nullable String> seen = all.computeIfAbsent(name, key -> new HashSet<>(4));
    if (all.size() > MAX_COLUMNS) {
      throw new MalformedException("the rows of one frame may have 10,000 different keys");
    }
    return seen;
  }
}
