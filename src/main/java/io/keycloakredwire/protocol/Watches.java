package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What would end each of some grants that hold now.
 *
 * @param byIndex by the grant's place in the request
 * @param digests of each fact that their cohorts name, as it is now
 */
@Internal
public record Watches(Map<Integer, Watch> byIndex, Map<String, String> digests) {
  /**
   * When to ask about one grant again.
   *
   * @param keys a notice of one of these
   * @param due after so many milliseconds, if time alone can end it
   * @param silent whether its user is in a directory, which announces nothing
   */
  public record Watch(
      List<String> keys, Footing footing, @Nullable Long due, boolean silent, Bounds bounds) {}

  public static Watches fromJson(JsonNode answer) throws MalformedException {
    JsonNode json = answer.get("watch");
    Watches watches = new Watches(new HashMap<>(), new HashMap<>());
    if (json == null) {
      return watches;
    }
    List<Footing> footings = Footing.listIn(json);
    for (Footing footing : footings) {
      for (String fact : footing.facts()) {
        watches.digests.put(fact, Json.text(json.path("facts"), fact));
      }
    }
    for (JsonNode item : Json.items(json, "grants")) {
      int footing = item.path("footing").asInt(-1);
      if (footing < 0 || footing >= footings.size() || !item.path("index").isInt()) {
        throw new MalformedException("a watch names no grant or no footing");
      }
      watches.byIndex.put(
          item.path("index").intValue(),
          new Watch(
              List.copyOf(Json.texts(item, "keys")),
              footings.get(footing),
              item.has("due") ? Long.valueOf(item.path("due").asLong()) : null,
              item.path("silent").booleanValue(),
              Bounds.in(item)));
    }
    return watches;
  }

  public void addTo(ObjectNode answer) {
    ObjectNode json = answer.putObject("watch");
    Map<Footing, Integer> footings = new LinkedHashMap<>();
    ArrayNode items = json.putArray("grants");
    byIndex.forEach(
        (index, watch) -> {
          footings.putIfAbsent(watch.footing, footings.size());
          ObjectNode item =
              items.addObject().put("index", index).put("footing", footings.get(watch.footing));
          item.set("keys", Json.array(watch.keys));
          watch.bounds.addTo(item);
          if (watch.due != null) {
            item.put("due", watch.due);
          }
          if (watch.silent) {
            item.put("silent", true);
          }
        });
    digests.forEach(Footing.addAll(json, footings.keySet()).putObject("facts")::put);
  }
}
