package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * The answer of {@code POST /grants/check}. A grant that it does not name still holds.
 *
 * @param ended each ended grant, with its cause
 * @param unknown the grants that could not be worked out, as when a user's directory is down
 */
@Internal
public record GrantReport(Map<String, String> ended, Set<String> unknown) {
  public static final int MAX_GRANTS = 1000;

  public static GrantReport fromJson(JsonNode json) throws MalformedException {
    Map<String, String> ended = new HashMap<>();
    for (JsonNode item : Json.items(json, "ended")) {
      ended.put(Json.text(item, "grant"), Json.text(item, "reason"));
    }
    return new GrantReport(
        ended, json.has("unknown") ? Set.copyOf(Json.texts(json, "unknown")) : Set.of());
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object();
    ArrayNode items = json.putArray("ended");
    ended.forEach((grant, reason) -> items.addObject().put("grant", grant).put("reason", reason));
    return unknown.isEmpty() ? json : json.set("unknown", Json.array(unknown));
  }
}
