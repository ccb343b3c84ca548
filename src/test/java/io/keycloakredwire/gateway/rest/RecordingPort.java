package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;

/** Keeps the frames that a call sends. It is for calls that get no answer. */
final class RecordingPort implements RouteCall.Port {
  final List<Frame> sent = new ArrayList<>();
  boolean retired;

  @Override
  public void send(Frame frame) {
    sent.add(frame);
  }

  @Override
  public void retireSession() {
    retired = true;
  }

  @Override
  public void answer(JsonNode body) {}

  @Override
  public void begin(String contentType, int length) {}

  @Override
  public void write(ByteBuf bytes) {
    bytes.release();
  }

  @Override
  public void end(ByteBuf last) {
    last.release();
  }
}
