package io.keycloakredwire.gateway.rest;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Json;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/**
 * A call whose statement may take an advisory lock. A second statement right behind it gives all
 * locks back, and the answer ends only when that has run.
 */
final class LockReleasingCall implements RouteCall, RouteCall.Port {
  private static final long UNLOCK_ID = CORRELATION_ID + 1;

  private final RouteCall inner;
  private @Nullable Port outer;
  private @Nullable HttpFailure failure;
  private boolean innerDone;
  private int pending;

  LockReleasingCall(RouteCall inner) {
    this.inner = inner;
  }

  @Override
  public void start(Port port) {
    outer = port;
    inner.start(this);
  }

  @Override
  public boolean streams(FrameHeader header, Port port) throws HttpFailure {
    return header.correlationId() != UNLOCK_ID && inner.streams(header, this);
  }

  @Override
  public void piece(ByteBuf bytes, boolean last, Port port) throws HttpFailure {
    inner.piece(bytes, last, this);
  }

  @Override
  public void frame(Frame answer, Port port) throws HttpFailure {
    if (answer.header().correlationId() == UNLOCK_ID) {
      pending--;
    } else {
      try {
        inner.frame(answer, this);
      } catch (HttpFailure e) {
        failure = e;
      }
    }
    if (pending == 0 && failure != null) {
      throw failure;
    }
    if (pending == 0 && innerDone) {
      port.end(Unpooled.EMPTY_BUFFER);
    }
  }

  @Override
  public void send(Frame frame) {
    pending++;
    port().send(frame);
    port().send(Frame.query(UNLOCK_ID, "SELECT PG_ADVISORY_UNLOCK_ALL()"));
  }

  @Override
  public void retireSession() {
    port().retireSession();
  }

  @Override
  public void answer(JsonNode body) {
    begin("application/json", -1);
    end(Unpooled.wrappedBuffer(Json.bytes(body)));
  }

  /** Without a length, so that the client cannot take the answer for complete too soon. */
  @Override
  public void begin(String contentType, int length) {
    port().begin(contentType, -1);
  }

  @Override
  public void write(ByteBuf bytes) {
    port().write(bytes);
  }

  @Override
  public void end(ByteBuf last) {
    write(last);
    innerDone = true;
  }

  private Port port() {
    return requireNonNull(outer);
  }
}
