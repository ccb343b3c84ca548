package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Which tables the realm opens to whom: the answer of {@code POST /tables}.
 *
 * @param roles by the name of a role of the client {@code redwire}, the tables of each action
 */
public record TableRights(SortedMap<String, SortedMap<String, SortedSet<String>>> roles) {
  /** The attributes of a role that list tables. */
  public static final List<String> ACTIONS = List.of("select", "insert", "update", "delete");

  /** The role whose tables are open to everyone who can connect. */
  public static final String EVERYONE = Role.READ.wireName();

  /** Nothing that has a meaning in a policy, in JSON or in SQL, apart from the wildcard. */
  private static final Pattern TABLE =
      Pattern.compile("[\\p{L}\\p{N}_*][\\p{L}\\p{N}_* .-]{0,127}");

  /** The items of an attribute's values, which commas, semicolons or lines separate. */
  public static SortedSet<String> items(Collection<String> values) {
    return values.stream()
        .flatMap(value -> Arrays.stream(value.split("[,;\\r\\n]")))
        .map(Text::trimmed)
        .filter(item -> !item.isEmpty())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** Whether an item is a table's name, in which {@code *} stands for any text. */
  public static boolean isTable(String item) {
    return TABLE.matcher(item).matches();
  }

  /** Reads it. What an admin typed is kept as it is, so ask {@link #isTable} of each item. */
  public static TableRights fromJson(JsonNode json) throws MalformedException {
    if (!json.path("roles").isObject()) {
      throw new MalformedException("'roles' must be an object");
    }
    SortedMap<String, SortedMap<String, SortedSet<String>>> roles = new TreeMap<>();
    for (Map.Entry<String, JsonNode> role : json.get("roles").properties()) {
      SortedMap<String, SortedSet<String>> actions = new TreeMap<>();
      for (String action : ACTIONS) {
        if (role.getValue().has(action)) {
          actions.put(action, new TreeSet<>(Json.texts(role.getValue(), action)));
        }
      }
      roles.put(role.getKey(), actions);
    }
    return new TableRights(roles);
  }

  /** The rights in roles' attributes, given by the role's name. Their keys may be in any case. */
  public static TableRights of(Map<String, Map<String, List<String>>> attributes) {
    SortedMap<String, SortedMap<String, SortedSet<String>>> roles = new TreeMap<>();
    attributes.forEach(
        (role, all) ->
            all.forEach(
                (key, values) -> {
                  String action = Text.trimmed(key).toLowerCase(Locale.ROOT);
                  if (ACTIONS.contains(action) && !items(values).isEmpty()) {
                    roles
                        .computeIfAbsent(role, name -> new TreeMap<>())
                        .computeIfAbsent(action, name -> new TreeSet<>())
                        .addAll(items(values));
                  }
                }));
    return new TableRights(roles);
  }

  /** Whether a role is everyone's or a database group. The others cannot open tables. */
  public static boolean opensTables(String role) {
    return !Set.of("write", "admin", "handshake", "export-verifiers").contains(role);
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object();
    ObjectNode all = json.putObject("roles");
    roles.forEach(
        (role, actions) -> {
          ObjectNode one = all.putObject(role);
          actions.forEach((action, tables) -> one.set(action, Json.array(tables)));
        });
    return json;
  }
}
