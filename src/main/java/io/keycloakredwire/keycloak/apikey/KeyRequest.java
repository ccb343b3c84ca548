package io.keycloakredwire.keycloak.apikey;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.AllowedNetworks;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What someone asks for in a new key.
 *
 * @param days null for as long as the realm allows
 * @param role null for the role that the user holds
 * @param tenant null for the user's only tenant
 * @param networks null for any address
 */
public record KeyRequest(
    String name,
    @Nullable Integer days,
    @Nullable Role role,
    @Nullable String tenant,
    @Nullable AllowedNetworks networks) {
  /** Reads a request's body, or throws the 400 or 413 that the caller should see. */
  public static KeyRequest read(@Nullable InputStream body) {
    return JsonHttp.read(body, KeyRequest::fromJson);
  }

  static KeyRequest fromJson(JsonNode json) throws MalformedException {
    JsonHttp.requireOnly(json, "name", "days", "role", "tenant", "networks");
    if (json.hasNonNull("days") && !json.get("days").isInt()) {
      throw new MalformedException("'days' must be a whole number.");
    }
    String roleName = Json.optionalText(json, "role");
    Role role = Role.of(roleName).orElse(null);
    if (roleName != null && role == null) {
      throw new MalformedException("'role' must be read, write or admin.");
    }
    return new KeyRequest(
        Json.text(json, "name"),
        json.hasNonNull("days") ? json.get("days").intValue() : null,
        role,
        Json.optionalText(json, "tenant"),
        json.hasNonNull("networks")
            ? AllowedNetworks.parse(
                json.get("networks").isTextual()
                    ? List.of(Json.text(json, "networks"))
                    : Json.texts(json, "networks"))
            : null);
  }
}
