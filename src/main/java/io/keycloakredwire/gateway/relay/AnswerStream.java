package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Passes the engine's frames to the client, and finds places among them.
 *
 * <p>The engine answers in order. So the Pong to a Ping of our own marks the place after the
 * answers to all that was sent before, which is where the Error for a refused frame belongs.
 */
final class AnswerStream extends FrameStream {
  private static final int MAX_MARKS = 1024;

  private final Channel client;
  private final Channel engine;
  private final TrafficCounter traffic;
  private final @Nullable PendingRequests pending;
  private final Deque<Mark> marks = new ArrayDeque<>(0);
  private long pings;
  private long pongs;
  private boolean saidBye;

  /** What to do in place of the engine's n-th Pong. */
  private record Mark(long ping, Runnable action) {}

  AnswerStream(
      Channel client, Channel engine, TrafficCounter traffic, @Nullable PendingRequests pending) {
    this.pending = pending;
    this.client = client;
    this.engine = engine;
    this.traffic = traffic;
  }

  /** A Ping of the client's own is on its way. */
  void expectPong() {
    pings++;
  }

  /** Runs the action once all that the engine has been sent is answered. */
  void afterAll(Runnable action) {
    marks.add(new Mark(++pings, action));
    engine.write(FrameBuffers.buffer(Frame.of(FrameKind.PING, 0, "")), engine.voidPromise());
  }

  void refuse(FrameHeader header, RequestSummary request, String reason) {
    traffic.refusal(request, reason);
    Frame error = header.reply(FrameKind.ERROR, reason);
    afterAll(
        () -> {
          traffic.answer(error.header());
          emit(FrameBuffers.buffer(error));
        });
  }

  /** Whether so many refusals wait for their place that no more should be taken on. */
  boolean isCrowded() {
    return marks.size() >= MAX_MARKS;
  }

  boolean saidBye() {
    return saidBye;
  }

  @Override
  protected Action decide(FrameHeader header) {
    saidBye |= header.kind() == FrameKind.BYE;
    if (header.kind() == FrameKind.PONG) {
      pongs++;
      if (!marks.isEmpty() && marks.element().ping() == pongs) {
        marks.remove().action().run();
        return Action.DROP;
      }
    }
    traffic.answer(header);
    if (pending != null) {
      pending.answer(header);
    }
    return Action.PASS;
  }

  @Override
  protected void emit(ByteBuf bytes) {
    client.write(bytes, client.voidPromise());
  }

  /** An engine that has closed its side of TLS has nothing more to say. */
  @Override
  public void finished() {
    engine.close();
  }
}
