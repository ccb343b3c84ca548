package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.gateway.rest.RouteCall;
import io.keycloakredwire.gateway.session.SessionTimeouts;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Runs one request's {@link RouteCall} on a session from the pool, and gives the session back. */
final class SessionCall implements RouteCall.Port, PooledSession.Request {
  private final PooledSession session;
  private final SessionPool pool;
  private final Channel client;
  private final ResponseWriter response;
  private @Nullable RouteCall call;
  private IntPredicate hasRoom = size -> true;
  private boolean retired;
  private boolean done;

  SessionCall(PooledSession session, SessionPool pool, Channel client, ResponseWriter response) {
    this.session = session;
    this.pool = pool;
    this.client = client;
    this.response = response;
    session.lendTo(this);
  }

  static HttpFailure crowded() {
    return new HttpFailure(503, "the gateway is holding too many large requests; try again");
  }

  /** The predicate says whether an answer of so many bytes may be read whole. */
  void start(RouteCall begun, IntPredicate room) {
    call = begun;
    hasRoom = room;
    if (!session.channel().isOpen()) {
      sessionClosed();
    } else if (!done) {
      begun.start(this);
    }
  }

  /** Ends the request from outside. A session that is still waiting for the engine is closed. */
  void fail(HttpFailure failure) {
    retired |= call != null;
    finishWith(failure);
  }

  void abandon() {
    retired = true;
    giveBack();
  }

  void writabilityChanged() {
    if (!done) {
      session.writabilityChanged();
    }
  }

  @Override
  public void send(Frame frame) {
    session.send(frame);
  }

  @Override
  public void retireSession() {
    retired = true;
  }

  @Override
  public void answer(JsonNode body) {
    if (giveBack()) {
      response.answer(200, body);
    }
  }

  @Override
  public void begin(String contentType, int length) {
    response.begin(contentType, length);
  }

  @Override
  public void write(ByteBuf bytes) {
    response.write(bytes);
  }

  @Override
  public void end(ByteBuf last) {
    if (giveBack()) {
      response.end(last);
    } else {
      last.release();
    }
  }

  @Override
  public boolean streams(FrameHeader header) {
    try {
      if (call != null && header.correlationId() != 0 && call.streams(header, this)) {
        return true;
      }
      if (!hasRoom.test(header.payloadLength())) {
        throw crowded();
      }
    } catch (HttpFailure failure) {
      fail(failure);
    }
    return false;
  }

  @Override
  public void piece(ByteBuf bytes, boolean last) {
    try {
      requireNonNull(call).piece(bytes, last, this);
    } catch (HttpFailure failure) {
      fail(failure);
    }
  }

  @Override
  public void frame(Frame frame) {
    if (call == null || frame.header().correlationId() == 0) {
      String reason = new String(frame.payload(), UTF_8);
      retired = true;
      boolean revoked = reason.startsWith("access ended") && !SessionTimeouts.gave(reason);
      finishWith(new HttpFailure(revoked ? 401 : 503, reason));
      return;
    }
    try {
      call.frame(frame, this);
    } catch (HttpFailure failure) {
      // An Error frame is all of its answer. After any other, more frames may be under way.
      retired |= frame.kind() != FrameKind.ERROR && frame.kind() != FrameKind.RESULT;
      finishWith(failure);
    }
  }

  @Override
  public void flush() {
    client.flush();
  }

  @Override
  public boolean isWritable() {
    return client.isWritable();
  }

  @Override
  public void sessionClosed() {
    retired = true;
    finishWith(new HttpFailure(503, "the connection to the database engine has ended; try again"));
  }

  private void finishWith(HttpFailure failure) {
    if (giveBack()) {
      response.fail(failure);
    }
  }

  /** Tells whether the request still had the session. */
  private boolean giveBack() {
    if (done) {
      return false;
    }
    done = true;
    if (retired) {
      session.close();
    } else {
      pool.put(session);
    }
    return true;
  }
}
