package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One open connection, as its gateway reports it to the realm.
 *
 * @param subject the user's id in the realm
 * @param credential a key's name, or a token's client
 * @param clientName what the client called itself, which nobody has checked
 */
@Internal
public record OpenConnection(
    String id,
    String subject,
    String username,
    @Nullable String tenant,
    String role,
    String method,
    @Nullable String credential,
    @Nullable String clientName,
    String peer,
    Instant opened) {
  private static final Pattern ID = Pattern.compile("[0-9A-Za-z-]{1,64}");

  /** Ids go into URLs and cache keys, so they have only letters, digits and dashes. */
  public static boolean isId(String text) {
    return ID.matcher(text).matches();
  }

  static String id(String text) throws MalformedException {
    if (!isId(text)) {
      throw new MalformedException("an id must have 1 to 64 letters, digits and dashes");
    }
    return text;
  }

  /** Each text comes out short and printable. */
  static OpenConnection fromJson(JsonNode json) throws MalformedException {
    return new OpenConnection(
        id(Json.text(json, "id")),
        text(json, "subject"),
        text(json, "username"),
        optionalText(json, "tenant"),
        text(json, "role"),
        text(json, "method"),
        optionalText(json, "credential"),
        optionalText(json, "client_name"),
        text(json, "peer"),
        time(json, "opened"));
  }

  public ObjectNode toJson() {
    return Json.object()
        .put("id", id)
        .put("subject", subject)
        .put("username", username)
        .put("tenant", tenant)
        .put("role", role)
        .put("method", method)
        .put("credential", credential)
        .put("client_name", clientName)
        .put("peer", peer)
        .put("opened", opened.toString());
  }

  static String text(JsonNode json, String key) throws MalformedException {
    return Text.printable(Json.text(json, key));
  }

  static @Nullable String optionalText(JsonNode json, String key) throws MalformedException {
    return json.hasNonNull(key) ? text(json, key) : null;
  }

  static Instant time(JsonNode json, String key) throws MalformedException {
    try {
      return OffsetDateTime.parse(Json.text(json, key))
          .withOffsetSameInstant(ZoneOffset.UTC)
          .toInstant();
    } catch (DateTimeException e) {
      throw new MalformedException("'" + key + "' must be a time such as 2026-01-31T09:00:00Z");
    }
  }
}
