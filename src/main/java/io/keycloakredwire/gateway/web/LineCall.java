package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.rest.Call;
import io.keycloakredwire.gateway.rest.Failure;
import io.keycloakredwire.gateway.session.Curfew;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Runs one request's {@link Call} on the line that it has borrowed, and gives the line back. */
final class LineCall implements Call.Port, Line.Borrower {
  private final Line line;
  private final Lines pool;
  private final Channel client;
  private final Response response;
  private @Nullable Call call;
  private IntPredicate hasRoom = size -> true;
  private boolean retired;
  private boolean done;

  LineCall(Line line, Lines pool, Channel client, Response response) {
    this.line = line;
    this.pool = pool;
    this.client = client;
    this.response = response;
    line.lendTo(this);
  }

  static Failure crowded() {
    return new Failure(503, "the gateway is holding too many large requests; try again");
  }

  /** The predicate says whether an answer of so many bytes may be read whole. */
  void start(Call begun, IntPredicate room) {
    call = begun;
    hasRoom = room;
    if (!line.channel().isOpen()) {
      lineClosed();
    } else if (!done) {
      begun.start(this);
    }
  }

  /** Ends the request from outside. A line that is still waiting for the engine is closed. */
  void fail(Failure failure) {
    retired |= call != null;
    finishWith(failure);
  }

  void abandon() {
    retired = true;
    giveBack();
  }

  void writabilityChanged() {
    if (!done) {
      line.writabilityChanged();
    }
  }

  @Override
  public void send(Frame frame) {
    line.send(frame);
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
    } catch (Failure failure) {
      fail(failure);
    }
    return false;
  }

  @Override
  public void piece(ByteBuf bytes, boolean last) {
    try {
      requireNonNull(call).piece(bytes, last, this);
    } catch (Failure failure) {
      fail(failure);
    }
  }

  @Override
  public void frame(Frame frame) {
    if (call == null || frame.header().correlationId() == 0) {
      String reason = new String(frame.payload(), UTF_8);
      retired = true;
      boolean revoked = reason.startsWith("access ended") && !Curfew.gave(reason);
      finishWith(new Failure(revoked ? 401 : 503, reason));
      return;
    }
    try {
      call.frame(frame, this);
    } catch (Failure failure) {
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
  public void lineClosed() {
    retired = true;
    finishWith(new Failure(503, "the connection to the database engine has ended; try again"));
  }

  private void finishWith(Failure failure) {
    if (giveBack()) {
      response.fail(failure);
    }
  }

  /** Tells whether the line was still borrowed. */
  private boolean giveBack() {
    if (done) {
      return false;
    }
    done = true;
    if (retired) {
      line.close();
    } else {
      pool.put(line);
    }
    return true;
  }
}
