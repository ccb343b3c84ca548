package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Locale;

/** The frames of a handshake, as {@code POST /handshake} names them. */
@Internal
public enum StepFrame implements WireName {
  HELLO(FrameKind.HELLO),
  HELLO_ACK(FrameKind.HELLO_ACK),
  AUTH_REQUEST(FrameKind.AUTH_REQUEST),
  AUTH_RESPONSE(FrameKind.AUTH_RESPONSE),
  AUTH_OK(FrameKind.AUTH_OK),
  AUTH_FAIL(FrameKind.AUTH_FAIL);

  private final int kind;
  private final String wireName = name().toLowerCase(Locale.ROOT);

  StepFrame(int kind) {
    this.kind = kind;
  }

  public int kind() {
    return kind;
  }

  @Override
  public String wireName() {
    return wireName;
  }

  static StepFrame read(JsonNode step) throws MalformedException {
    return WireName.find(values(), Json.text(step, "frame"))
        .orElseThrow(() -> new MalformedException("'frame' names no handshake frame"));
  }
}
