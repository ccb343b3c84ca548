package io.keycloakredwire.keycloak.connections;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.WireName;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/**
 * A gateway as the realm last heard of it.
 *
 * @param first with {@code next}, the run of parts that make up its list
 */
public record KnownGateway(GatewayStatus status, Instant seen, long first, long next) {
  /** No list is shown that is older than this. */
  private static final Duration FRESH = Duration.ofSeconds(5);

  /** How it is doing. */
  public enum Health implements WireName {
    READY,
    NOT_READY,
    SILENT
  }

  public Health health(Instant now) {
    if (seen.plus(FRESH).isBefore(now)) {
      return Health.SILENT;
    }
    return status.problem() == null ? Health.READY : Health.NOT_READY;
  }

  /** What admins see of it. */
  public ObjectNode toJson(Instant now) {
    return status
        .toJson()
        .put("health", health(now).wireName())
        .put("seen", seen.truncatedTo(ChronoUnit.SECONDS).toString());
  }

  static KnownGateway read(JsonNode json) throws MalformedException {
    return new KnownGateway(
        GatewayStatus.fromJson(json),
        Instant.ofEpochMilli(json.path("seen").longValue()),
        json.path("first").longValue(),
        json.path("next").longValue());
  }

  String stored() {
    return status
        .toJson()
        .put("seen", seen.toEpochMilli())
        .put("first", first)
        .put("next", next)
        .toString();
  }
}
