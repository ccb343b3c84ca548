package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;

/** How long a realm lets connections last and stay idle. Zero is no limit. */
@Internal
public record ConnectionLimits(Duration maxAge, Duration idleTimeout) {
  public static final ConnectionLimits NONE = new ConnectionLimits(Duration.ZERO, Duration.ZERO);

  /** From the answer of {@code GET /configuration}. */
  public static ConnectionLimits in(JsonNode json) {
    return new ConnectionLimits(
        Duration.ofSeconds(Math.max(0, json.path("connection_max_age").asInt())),
        Duration.ofSeconds(Math.max(0, json.path("connection_idle_timeout").asInt())));
  }

  public ObjectNode addTo(ObjectNode json) {
    return equals(NONE)
        ? json
        : json.put("connection_max_age", maxAge.toSeconds())
            .put("connection_idle_timeout", idleTimeout.toSeconds());
  }
}
