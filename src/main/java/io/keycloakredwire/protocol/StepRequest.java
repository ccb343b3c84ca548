package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One client frame, on its way from a gateway to the realm.
 *
 * @param method in place of a state, from a gateway that answered Hello itself
 * @param certificate the client's certificate, which the gateway has verified, as base64 of its DER
 * @param refused the gateway has refused this token or proof already, and only asks for the event
 * @param remember the gateway would check this password itself from now on
 */
@Internal
public record StepRequest(
    StepFrame frame,
    String payload,
    @Nullable String state,
    @Nullable AuthMethod method,
    @Nullable String peer,
    @Nullable String certificate,
    boolean refused,
    boolean remember) {
  private static final Pattern PEER = Pattern.compile("[0-9A-Za-z.:%_\\[\\]-]{1,64}");

  public StepRequest(
      StepFrame frame,
      String payload,
      @Nullable String state,
      @Nullable AuthMethod method,
      @Nullable String peer,
      @Nullable String certificate,
      boolean refused) {
    this(frame, payload, state, method, peer, certificate, refused, false);
  }

  public static StepRequest fromJson(JsonNode json) throws MalformedException {
    StepFrame frame = StepFrame.read(json);
    String state = Json.optionalText(json, "state");
    String methodName = Json.optionalText(json, "method");
    AuthMethod method = AuthMethod.of(methodName).orElse(null);
    String peer = Json.optionalText(json, "peer");
    if (frame != StepFrame.HELLO && frame != StepFrame.AUTH_RESPONSE) {
      throw new MalformedException("'frame' must be hello or auth_response");
    }
    if (methodName != null && method == null) {
      throw new MalformedException("'method' names no known method");
    }
    if (state != null && method != null) {
      throw new MalformedException("send 'state' or 'method', not both");
    }
    if (peer != null && !PEER.matcher(peer).matches()) {
      throw new MalformedException("'peer' must be the client's address");
    }
    return new StepRequest(
        frame,
        Json.text(json, "payload"),
        state,
        method,
        peer,
        Json.optionalText(json, "certificate"),
        json.path("refused").booleanValue(),
        json.path("remember").booleanValue());
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("frame", frame.wireName()).put("payload", payload);
    if (state != null) {
      json.put("state", state);
    }
    if (method != null) {
      json.put("method", method.wireName());
    }
    if (peer != null) {
      json.put("peer", peer);
    }
    if (certificate != null) {
      json.put("certificate", certificate);
    }
    if (remember) {
      json.put("remember", true);
    }
    return refused ? json.put("refused", true) : json;
  }

  @Override
  public String toString() {
    return "StepRequest[" + frame + " from " + peer + "]";
  }
}
