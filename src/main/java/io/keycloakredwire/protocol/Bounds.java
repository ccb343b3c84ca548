package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a gateway must hold a grant to by itself, since the realm may be down or is not asked. The
 * realm gives leases and conditional roles only to a gateway that says it does.
 *
 * @param millisLeft until a lease that the identity rests on ends
 * @param peer the only address from which the grant may be used
 * @param groupSet names the identity's groups, if the user's other connections may have others.
 *     They must then not share an engine account.
 * @param leases the ids of the leases that the identity rests on
 * @param person names the user's entry in a directory, where their id could pass to someone else
 */
@Internal
public record Bounds(
    @Nullable Long millisLeft,
    @Nullable String peer,
    @Nullable String groupSet,
    List<String> leases,
    @Nullable String person) {
  public static final Bounds NONE = new Bounds(null, null, null, List.of());

  private static final Pattern GROUP_SET = Pattern.compile("[0-9a-f]{16}");

  public Bounds(
      @Nullable Long millisLeft,
      @Nullable String peer,
      @Nullable String groupSet,
      List<String> leases) {
    this(millisLeft, peer, groupSet, leases, null);
  }

  public static Bounds in(JsonNode parent) throws MalformedException {
    JsonNode json = parent.get("bounds");
    if (json == null) {
      return NONE;
    }
    String groupSet = Json.optionalText(json, "group_set");
    if (groupSet != null && !GROUP_SET.matcher(groupSet).matches()) {
      throw new MalformedException("'group_set' must be 16 hex digits");
    }
    return new Bounds(
        json.hasNonNull("ends_in") ? Long.valueOf(json.path("ends_in").asLong()) : null,
        Json.optionalText(json, "peer"),
        groupSet,
        Json.texts(json, "leases").stream().map(Text::printable).toList(),
        Json.optionalText(json, "person"));
  }

  public void addTo(ObjectNode parent) {
    if (!equals(NONE)) {
      parent
          .putObject("bounds")
          .put("ends_in", millisLeft)
          .put("peer", peer)
          .put("group_set", groupSet)
          .put("person", person)
          .set("leases", Json.array(leases));
    }
  }
}
