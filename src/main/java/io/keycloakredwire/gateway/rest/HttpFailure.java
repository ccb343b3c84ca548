package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Json;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A request that ends with an error, in the form that the engine's HTTP gives one. */
public final class HttpFailure extends Exception {
  private static final long serialVersionUID = 1L;

  private static final String INVALID_PARAMS = "INVALID_PARAMS";
  private static final String OVERSIZED = "FrameBuilder: encoded frame size";
  private static final String VALIDATION = "validation error: ";

  /** An Error frame has only a text, so its start tells the status. Any other text is a 400. */
  private static final List<Map.Entry<String, Integer>> STATUS_BY_START =
      List.of(
          Map.entry("not found:", 404),
          Map.entry("read-only violation:", 403),
          Map.entry("INVALID_OPERATION: Blockchain", 409),
          Map.entry("schema version mismatch:", 409),
          Map.entry("feature disabled:", 501),
          Map.entry("quota exceeded: quota_exceeded:storage", 507),
          Map.entry("quota exceeded: quota_exceeded:duration", 504),
          Map.entry("quota exceeded: quota_exceeded:payload", 413),
          Map.entry("quota exceeded:", 429),
          Map.entry("materialization limit exceeded:", 507),
          Map.entry("engine error:", 500),
          Map.entry("catalog error:", 500),
          Map.entry("io error:", 500),
          Map.entry("internal error", 500),
          // The gateway's own rules, and its own troubles.
          Map.entry("permission denied:", 403),
          Map.entry("the gateway ", 503),
          Map.entry("this gateway ", 503));

  private final int status;
  private final @Nullable String code;
  private final transient Map<String, String> headers = new HashMap<>();

  public HttpFailure(int status, String message) {
    this(status, null, message);
  }

  HttpFailure(int status, @Nullable String code, String message) {
    super(message, null, false, false);
    this.status = status;
    this.code = code;
  }

  static HttpFailure ofParameter(String message) {
    return new HttpFailure(400, INVALID_PARAMS, message);
  }

  /** What an answer that is not the expected one stands for. */
  static HttpFailure of(Frame answer) {
    if (answer.kind() != FrameKind.ERROR) {
      return unreadable();
    }
    return ofText(new String(answer.payload(), UTF_8));
  }

  static HttpFailure ofText(String text) {
    if (text.startsWith(OVERSIZED)) {
      return new HttpFailure(
          413, "the result is over 16 MiB; ask for less, or use /query/stream without parameters");
    }
    if (text.startsWith(VALIDATION)) {
      String message = text.substring(VALIDATION.length());
      return message.contains("param") ? ofParameter(message) : new HttpFailure(422, message);
    }
    for (Map.Entry<String, Integer> known : STATUS_BY_START) {
      if (text.startsWith(known.getKey())) {
        return new HttpFailure(known.getValue(), text);
      }
    }
    return new HttpFailure(400, text);
  }

  /** Whether the engine says that its result does not fit into a frame. */
  static boolean isOversized(Frame answer) {
    return answer.kind() == FrameKind.ERROR
        && new String(answer.payload(), UTF_8).startsWith(OVERSIZED);
  }

  static HttpFailure unreadable() {
    return new HttpFailure(
        502, "the gateway cannot read the engine's answer; ask for it with /query");
  }

  /** Adds a header that the status calls for. */
  public HttpFailure with(String header, String value) {
    headers.put(header, value);
    return this;
  }

  public Map<String, String> headers() {
    return headers;
  }

  public int status() {
    return status;
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("ok", false).put("error", getMessage());
    return code == null ? json : json.put("code", code).put("message", getMessage());
  }
}
