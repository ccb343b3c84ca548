package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Optional;

/**
 * What has happened in a realm since a gateway's last poll.
 *
 * @param cursor to send with the next poll
 * @param all a notice may be lost, so every grant needs a check
 * @param shared something that many grants rest on may have changed, so the facts need a look
 * @param keys of the users, logins and tokens that were touched
 * @param remember whether the realm lets gateways remember SCRAM logins
 */
@Internal
public record Changes(
    String cursor, boolean all, boolean shared, List<String> keys, boolean remember) {
  /** Empty for the answer of a realm that gives no notices. */
  public static Optional<Changes> fromJson(JsonNode answer) throws MalformedException {
    JsonNode json = answer.get("changes");
    return json == null
        ? Optional.empty()
        : Optional.of(
            new Changes(
                Json.text(json, "cursor"),
                json.path("all").asBoolean(true),
                json.path("shared").asBoolean(true),
                Json.texts(json, "keys"),
                json.path("remember").booleanValue()));
  }

  public void addTo(ObjectNode answer) {
    answer
        .putObject("changes")
        .put("cursor", cursor)
        .put("all", all)
        .put("shared", shared)
        .put("remember", remember)
        .set("keys", Json.array(keys));
  }
}
