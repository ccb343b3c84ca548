package io.keycloakredwire.protocol;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.databind.JsonNode;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The end of a handshake that succeeded.
 *
 * @param serverSignature after SCRAM, the server's proof in base64
 */
public record AuthOk(
    String sessionId,
    String username,
    Role role,
    @Nullable String tenant,
    @Nullable String serverSignature) {
  public static AuthOk of(Identity identity, @Nullable String serverSignature) {
    // The id only names the connection. Nothing accepts it as a credential.
    ThreadLocalRandom random = ThreadLocalRandom.current();
    String id = new UUID(random.nextLong(), random.nextLong()).toString();
    return new AuthOk(id, identity.username(), identity.role(), identity.tenant(), serverSignature);
  }

  public static AuthOk parse(String payload) throws MalformedException {
    JsonNode json = Json.parse(payload);
    return new AuthOk(
        Json.text(json, "session_id"),
        Json.text(json, "username"),
        Role.of(Json.text(json, "role")).orElseThrow(() -> new MalformedException("unknown role")),
        Json.optionalText(json, "tenant"),
        Json.optionalText(json, "v"));
  }

  /** Without a JSON tree, which would cost a reconnect more than finding its token does. */
  public String payload() {
    StringBuilder json = new StringBuilder(256);
    quote(json.append("{\"session_id\":"), sessionId);
    quote(json.append(",\"username\":"), username);
    quote(json.append(",\"role\":"), role.wireName());
    json.append(",\"features\":").append(HelloAck.FEATURES);
    if (tenant != null) {
      quote(json.append(",\"tenant\":"), tenant);
    }
    if (serverSignature != null) {
      quote(json.append(",\"v\":"), serverSignature);
    }
    return json.append('}').toString();
  }

  private static void quote(StringBuilder json, String text) {
    JsonStringEncoder.getInstance().quoteAsString(text, json.append('"'));
    json.append('"');
  }
}
