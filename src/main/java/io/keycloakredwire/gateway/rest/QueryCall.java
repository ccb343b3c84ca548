package io.keycloakredwire.gateway.rest;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import java.util.Set;

/** {@code POST /query}. A Result frame's payload is the answer's body, byte for byte. */
final class QueryCall implements RouteCall {
  /** Accepting one would tell a client that it can still roll back the writes that follow. */
  private static final Set<String> FOR_LATER_REQUESTS = Set.of("BEGIN", "START", "CHECKOUT");

  private final QueryBody query;

  QueryCall(QueryBody query) throws HttpFailure {
    if (FOR_LATER_REQUESTS.contains(query.firstWord())) {
      throw new HttpFailure(
          400,
          "no transaction or branch outlasts an HTTP request; use RedWire, over TCP or WebSocket");
    }
    this.query = query;
  }

  @Override
  public void start(Port port) {
    if (!query.isSelfContained()) {
      port.retireSession();
    }
    port.send(query.frame());
  }

  @Override
  public boolean streams(FrameHeader header, Port port) {
    if (header.kind() == FrameKind.RESULT) {
      port.begin("application/json", header.payloadLength());
    }
    return header.kind() == FrameKind.RESULT;
  }

  @Override
  public void piece(ByteBuf bytes, boolean last, Port port) {
    if (last) {
      port.end(bytes.retain());
    } else {
      port.write(bytes.retain());
    }
  }

  @Override
  public void frame(Frame answer, Port port) throws HttpFailure {
    throw HttpFailure.of(answer);
  }
}
