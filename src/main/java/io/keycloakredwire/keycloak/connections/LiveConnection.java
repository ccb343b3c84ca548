package io.keycloakredwire.keycloak.connections;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.OpenConnection;
import java.util.HashMap;
import java.util.Map;

/** An open connection, and the gateway that holds it. */
public record LiveConnection(OpenConnection connection, GatewayStatus gateway) {
  public String id() {
    return connection.id();
  }

  public String subject() {
    return connection.subject();
  }

  /** What admins and its user see of it. */
  public ObjectNode toJson() {
    ObjectNode json = connection.toJson().put("gateway", gateway.name());
    json.remove("subject");
    return json;
  }

  /** The same for a template, without the fields that have no value. */
  public Map<String, Object> toModel() {
    Map<String, Object> model = new HashMap<>();
    for (Map.Entry<String, JsonNode> field : toJson().properties()) {
      if (!field.getValue().asText("").isEmpty()) {
        model.put(field.getKey(), field.getValue().asText());
      }
    }
    model.put("opened", ThemedPage.time(connection.opened()));
    return model;
  }
}
