package io.keycloakredwire.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** What one role may do with one table, or with all that a name with {@code *} stands for. */
record TableGrant(String role, String table, List<String> actions) {
  static List<TableGrant> all(TableRights rights) {
    List<TableGrant> grants = new ArrayList<>();
    for (Map.Entry<String, ? extends Map<String, SortedSet<String>>> role :
        rights.roles().entrySet()) {
      Map<String, List<String>> byTable = new TreeMap<>();
      for (String action : TableRights.ACTIONS) {
        role.getValue().getOrDefault(action, new TreeSet<>()).stream()
            .filter(TableRights::isTable)
            .forEach(table -> byTable.computeIfAbsent(table, t -> new ArrayList<>()).add(action));
      }
      byTable.forEach(
          (table, actions) -> grants.add(new TableGrant(role.getKey(), table, actions)));
    }
    return grants;
  }

  static ArrayNode toJson(List<TableGrant> grants) {
    ArrayNode all = Json.object().arrayNode();
    grants.forEach(
        grant ->
            all.addObject()
                .put("group", grant.isForEveryone() ? null : grant.role)
                .put("table", grant.table)
                .set("actions", Json.array(grant.actions)));
    return all;
  }

  static String toText(List<TableGrant> grants) {
    List<JsonNode> rows =
        grants.stream()
            .<JsonNode>map(
                grant ->
                    Json.object()
                        .put("group", grant.isForEveryone() ? "(everyone)" : grant.role)
                        .put("table", grant.table)
                        .put("actions", String.join(", ", grant.actions)))
            .toList();
    return rows.isEmpty()
        ? "The realm opens no such table."
        : TextTable.of(List.of("group", "table", "actions"), rows);
  }

  boolean isForEveryone() {
    return role.equals(TableRights.EVERYONE);
  }

  String who() {
    return isForEveryone() ? "everyone" : Text.printable(role);
  }

  boolean reaches(String group) {
    return isForEveryone() || role.equals(group);
  }

  boolean covers(String name) {
    String[] parts = table.split("\\*", -1);
    if (parts.length == 1 || !name.startsWith(parts[0])) {
      return table.equals(name);
    }
    int at = parts[0].length();
    for (int i = 1; i < parts.length - 1 && at >= 0; i++) {
      int found = name.indexOf(parts[i], at);
      at = found < 0 ? -1 : found + parts[i].length();
    }
    return at >= 0 && name.substring(at).endsWith(parts[parts.length - 1]);
  }
}
