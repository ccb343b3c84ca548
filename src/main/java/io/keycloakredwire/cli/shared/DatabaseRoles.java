package io.keycloakredwire.cli.shared;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;

/** The roles of the client {@code redwire}, whose attributes list tables. */
public final class DatabaseRoles {
  /** What one value of an attribute holds in Keycloak's database. */
  private static final int MAX_VALUE = 255;

  private final AdminApi api;
  private final String path;
  private final Map<String, JsonNode> byName = new TreeMap<>();

  public DatabaseRoles(AdminApi api) throws IOException {
    this.api = api;
    String client = api.get("/clients?clientId=redwire").path(0).path("id").asText("");
    if (client.isEmpty()) {
      throw new IOException("The realm has no client 'redwire'. Run `redwire setup` first.");
    }
    path = "/clients/" + WebClient.segment(client) + "/roles";
    api.list(path + "?briefRepresentation=false")
        .forEach(role -> byName.put(role.path("name").asText(), role));
  }

  public boolean has(String role) {
    return byName.containsKey(role);
  }

  public Set<String> names() {
    return byName.keySet();
  }

  public TableRights rights() {
    Map<String, Map<String, List<String>>> attributes = new HashMap<>();
    byName.forEach(
        (name, role) -> {
          Map<String, List<String>> own = new HashMap<>();
          for (Map.Entry<String, JsonNode> entry : role.path("attributes").properties()) {
            own.put(entry.getKey(), entry.getValue().valueStream().map(JsonNode::asText).toList());
          }
          if (TableRights.opensTables(name)) {
            attributes.put(name, own);
          }
        });
    return TableRights.of(attributes);
  }

  /** Replaces the role's tables for these actions, and keeps all else. A missing role is made. */
  public void write(String name, Map<String, SortedSet<String>> tables) throws IOException {
    ObjectNode role =
        has(name) ? requireNonNull(byName.get(name)).deepCopy() : Json.object().put("name", name);
    ObjectNode attributes = role.withObjectProperty("attributes");
    attributes
        .properties()
        .removeIf(
            entry -> tables.containsKey(Text.trimmed(entry.getKey()).toLowerCase(Locale.ROOT)));
    tables.forEach(
        (action, names) -> {
          if (!names.isEmpty()) {
            attributes.set(action, Json.array(values(names)));
          }
        });
    if (has(name)) {
      api.send("PUT", byId(role), role);
    } else {
      api.send("POST", path, role);
    }
    byName.put(name, role);
  }

  /** Who is given the role: users, Keycloak's groups, and the roles that include it. */
  public Map<String, List<String>> holders(String name) throws IOException {
    String role = path + "/" + WebClient.segment(name);
    List<JsonNode> others = new ArrayList<>(byName.values());
    others.addAll(api.list("/roles?briefRepresentation=true"));
    List<String> including = new ArrayList<>();
    String id = requireNonNull(byName.get(name)).path("id").asText();
    for (JsonNode other : others) {
      if (other.path("composite").asBoolean()
          && api.get(byId(other) + "/composites").findValuesAsText("id").contains(id)) {
        including.add(other.path("name").asText());
      }
    }
    return new TreeMap<>(
        Map.of(
            "users", texts(api.list(role + "/users?briefRepresentation=true"), "username"),
            "keycloak_groups", texts(api.list(role + "/groups?briefRepresentation=true"), "path"),
            "roles", including));
  }

  private static String byId(JsonNode role) throws IOException {
    return "/roles-by-id/" + WebClient.segment(role.path("id").asText());
  }

  private static List<String> texts(List<JsonNode> items, String field) {
    return items.stream().map(item -> item.path(field).asText()).sorted().toList();
  }

  private static List<String> values(SortedSet<String> names) {
    List<String> values = new ArrayList<>();
    for (String name : names) {
      int last = values.size() - 1;
      if (last >= 0 && values.get(last).length() + name.length() + 2 <= MAX_VALUE) {
        values.set(last, values.get(last) + ", " + name);
      } else {
        values.add(name);
      }
    }
    return values;
  }
}
