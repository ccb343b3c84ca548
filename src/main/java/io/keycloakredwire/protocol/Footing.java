package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * What a cohort of grants has in common, which the realm can judge without reading any user. Grants
 * that come by the same groups and the same way in are one cohort.
 *
 * @param terms opaque to a gateway
 * @param facts names of the roles, groups, clients and keys that it rests on
 */
@Internal
public record Footing(String terms, List<String> facts) {
  /** The verdict on a cohort whose grants all hold. Any other but {@link #UNSURE} is a cause. */
  public static final String HOLDS = "holds";

  /** The verdict on a cohort whose grants each need a check. */
  public static final String UNSURE = "unsure";

  public static List<Footing> listIn(JsonNode json) throws MalformedException {
    List<Footing> footings = new ArrayList<>();
    for (JsonNode item : Json.items(json, "footings")) {
      footings.add(new Footing(Json.text(item, "terms"), Json.texts(item, "facts")));
    }
    return footings;
  }

  public static ObjectNode addAll(ObjectNode json, Collection<Footing> footings) {
    ArrayNode items = json.putArray("footings");
    footings.forEach(
        each -> items.addObject().put("terms", each.terms).set("facts", Json.array(each.facts)));
    return json;
  }
}
