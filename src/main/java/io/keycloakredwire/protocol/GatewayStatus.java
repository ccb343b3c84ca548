package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a gateway tells the realm about itself.
 *
 * @param id new at each start, unlike the name
 * @param problem why it is not ready, or null if it is
 */
@Internal
public record GatewayStatus(
    String id,
    String name,
    String version,
    Instant started,
    @Nullable String problem,
    int connections) {
  public static GatewayStatus fromJson(JsonNode json) throws MalformedException {
    return new GatewayStatus(
        OpenConnection.id(Json.text(json, "id")),
        OpenConnection.text(json, "name"),
        OpenConnection.text(json, "version"),
        OpenConnection.time(json, "started"),
        OpenConnection.optionalText(json, "problem"),
        json.path("connections").intValue());
  }

  public ObjectNode toJson() {
    return Json.object()
        .put("id", id)
        .put("name", name)
        .put("version", version)
        .put("started", started.toString())
        .put("problem", problem)
        .put("connections", connections);
  }
}
