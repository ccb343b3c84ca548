package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** The table that a row route names, and its rows in the form that the engine's HTTP gives them. */
final class RowTable {
  private static final Pattern NAME = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");

  /** What the engine adds to each record of a table. */
  private static final Set<String> SYSTEM_COLUMNS =
      Set.of("rid", "collection", "kind", "tenant", "created_at", "updated_at");

  /** A row with only these counts as a key and its value. */
  private static final Set<String> PAIR = Set.of("key", "value");

  private final String name;

  RowTable(String name) throws HttpFailure {
    if (!NAME.matcher(name).matches()) {
      throw new HttpFailure(
          400, "a collection's name here has letters, digits and _; reach any other with /query");
    }
    this.name = name;
  }

  static String quoted(String name) {
    return '"' + name.replace("\\", "\\\\").replace("\"", "\"\"") + '"';
  }

  /** For a statement. */
  String quoted() {
    return quoted(name);
  }

  static JsonNode rid(JsonNode values) {
    return values.path("rid");
  }

  /**
   * The predicate knows which fields are the row's own although they have a system column's name.
   */
  ObjectNode entity(JsonNode values, Predicate<String> isOwn) {
    ObjectNode fields = Json.object();
    values.properties().stream()
        .filter(field -> !SYSTEM_COLUMNS.contains(field.getKey()) || isOwn.test(field.getKey()))
        .forEach(field -> fields.set(field.getKey(), field.getValue()));
    boolean isPair =
        !fields.isEmpty()
            && fields.propertyStream().allMatch(field -> PAIR.contains(field.getKey()));
    ObjectNode entity = Json.object().set("id", rid(values));
    entity.put("kind", "table").put("collection", name);
    ArrayNode capabilities =
        entity.put("red_entity_type", isPair ? "kv" : "table").putArray("red_capabilities");
    if (fields.valueStream().anyMatch(JsonNode::isContainerNode)) {
      capabilities.add("document");
    }
    if (isPair) {
      capabilities.add("kv");
    }
    capabilities.add("structured").add("table");
    entity.putObject("identity").put("table", name);
    entity.putObject("data").<ObjectNode>set("named", fields).putArray("columns");
    entity.putArray("cross_refs");
    return entity;
  }
}
