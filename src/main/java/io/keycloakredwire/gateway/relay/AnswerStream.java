package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Passes the engine's frames to the client, and finds places among them.
 *
 * <p>The engine answers in order. So the Pong to a Ping of our own marks the place after the
 * answers to all that was sent before, which is where the Error for a refused frame belongs.
 */
final class AnswerStream extends FrameStream {
  private static final int MAX_MARKS = 1024;

  /** How much of a result is searched for its counts, which come before its rows. */
  private static final int COUNTS_WITHIN = 8192;

  private static final Pattern AFFECTED =
      Pattern.compile("\\{\"affected(?:_rows)?\":([0-9]{1,18})[,}]");
  private static final Pattern RETURNED =
      Pattern.compile("\"counts\":\\{[^{}]*\"records\":([0-9]{1,18})[,}]");

  private final Channel client;
  private final Channel engine;
  private final TrafficCounter traffic;
  private final @Nullable PendingRequests pending;
  private final Deque<Mark> marks = new ArrayDeque<>(0);
  private long pings;
  private long pongs;
  private boolean saidBye;
  private boolean dropping;

  /** A result that the audit trail has not yet been told of, and its first bytes. */
  private @Nullable FrameHeader result;

  private final StringBuilder start = new StringBuilder(0);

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

  /** Sends a request of the gateway's own, whose answer the client does not get. */
  void withoutAnswer(Frame request) {
    afterAll(() -> dropping = true);
    engine.write(FrameBuffers.buffer(request), engine.voidPromise());
    afterAll(() -> dropping = false);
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
    if (dropping) {
      return Action.DROP;
    }
    traffic.answer(header);
    if (pending != null && header.kind() == FrameKind.RESULT) {
      result = header;
    } else if (pending != null) {
      pending.answer(header, null);
    }
    return Action.PASS;
  }

  @Override
  protected void emit(ByteBuf bytes) {
    if (result != null) {
      readCounts(result, bytes);
    }
    client.write(bytes, client.voidPromise());
  }

  private void readCounts(FrameHeader header, ByteBuf bytes) {
    int wanted = Math.min(header.length(), COUNTS_WITHIN);
    start.append(
        bytes.toString(
            bytes.readerIndex(),
            Math.min(bytes.readableBytes(), wanted - start.length()),
            ISO_8859_1));
    if (start.length() == wanted) {
      Matcher affected = AFFECTED.matcher(start).region(FrameHeader.BYTES, wanted);
      Matcher returned = RETURNED.matcher(start);
      Long rows = affected.lookingAt() ? Long.valueOf(affected.group(1)) : null;
      if ((rows == null || rows == 0) && returned.find()) {
        rows = Long.valueOf(returned.group(1));
      }
      result = null;
      start.setLength(0);
      requireNonNull(pending).answer(header, rows);
    }
  }

  /** An engine that has closed its side of TLS has nothing more to say. */
  @Override
  public void finished() {
    engine.close();
  }
}
