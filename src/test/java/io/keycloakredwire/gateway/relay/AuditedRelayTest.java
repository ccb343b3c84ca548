package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Role;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the relay tells the audit trail, between two embedded channels. */
class AuditedRelayTest implements AuditListener {
  private static final int MIB = 1024 * 1024;

  private final EmbeddedChannel client = new EmbeddedChannel();
  private final EmbeddedChannel engine = new EmbeddedChannel();
  private final MemoryBudget budget = new MemoryBudget(32 * MIB);
  private final TrafficCounter traffic = new TrafficCounter(() -> {}, this);
  private final List<String> heard = new ArrayList<>();
  private boolean literals;
  private boolean roomy = true;
  private Runnable whenRoomy;

  @Override
  public boolean wantsStatements() {
    return true;
  }

  @Override
  public boolean wantsLiterals() {
    return literals;
  }

  @Override
  public void refused(String frame, String reason) {
    heard.add(frame + ": " + reason);
  }

  @Override
  public void finished(RequestSummary request, Result result, Long rows, long nanos) {
    heard.add(
        result.wireName()
            + " "
            + request.text()
            + (request.parameters() == null ? "" : " " + request.parameters()));
  }

  @Override
  public boolean hasRoom(Runnable whenThereIs) {
    whenRoomy = whenThereIs;
    return roomy;
  }

  @BeforeEach
  void join() {
    Scope scope = new Scope(Role.WRITE, "acme", EngineFacts.PLAIN, Set.of(Waiver.PREPARED_FRAMES));
    FrameRules rules =
        new FrameRules(
            () -> scope,
            any -> CompletableFuture.completedFuture(true),
            needs -> CompletableFuture.completedFuture(Optional.empty()));
    new Relay(client, engine, new Relay.Terms(rules, budget, "ann", traffic, later -> true))
        .start();
  }

  @AfterEach
  void release() {
    client.finishAndReleaseAll();
    engine.finishAndReleaseAll();
  }

  private void send(Frame... frames) {
    client.writeInbound(
        Unpooled.wrappedBuffer(Stream.of(frames).map(Frame::encode).toArray(byte[][]::new)));
  }

  /** The engine sends frames of these kinds, all with the correlation id 1. */
  private void answer(int... kinds) {
    IntStream.of(kinds)
        .forEach(kind -> engine.writeInbound(FrameBuffers.buffer(Frame.of(kind, 1, ""))));
    engine.runPendingTasks();
  }

  private static Frame prepared(int kind, int id, byte[] rest) {
    return Frame.of(kind, 0, 1, bytes(4 + rest.length).putInt(id).put(rest).array());
  }

  private static Frame execute(int id, String value) {
    byte[] text = value.getBytes(UTF_8);
    return prepared(
        0x0F,
        id,
        bytes(7 + text.length)
            .putShort((short) 1)
            .put((byte) 3)
            .putInt(text.length)
            .put(text)
            .array());
  }

  private static ByteBuffer bytes(int length) {
    return ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
  }

  @Test
  void oneCorrelationIdForAllDoesNotMixUpTheOutcomes() {
    send(
        Frame.of(0x29, 1, "{\"sql\":\"SELECT a FROM slow\"}"),
        Frame.of(0x20, 1, ""),
        Frame.query(1, "DELETE FROM t"),
        Frame.of(0x0A, 1, "rows"),
        Frame.query(1, "SELECT b FROM missing"));
    answer(0x2A, FrameKind.ERROR, FrameKind.RESULT, FrameKind.PONG, FrameKind.ERROR, 0x2B, 0x25);

    assertThat(heard)
        .containsExactly(
            "error null",
            "ok DELETE FROM t",
            "ok null",
            "error SELECT b FROM missing",
            "ok SELECT a FROM slow");
  }

  @Test
  void statementWithoutAnAnswerIsStillHeardOf() {
    send(Frame.query(1, "DROP TABLE t"));
    engine.close();

    assertThat(heard).containsExactly("unknown DROP TABLE t");
    assertThat(traffic.endCause()).isEqualTo("engine_closed");
  }

  @Test
  void executionHasTheTextThatTheEngineHasPreparedAndNoPassword() {
    literals = true;
    send(
        prepared(0x0D, 7, Frame.query(1, "DELETE FROM t WHERE a = $1").payload()),
        prepared(0x0D, 7, Frame.query(1, "SELECT harmless FROM").payload()),
        execute(7, "x"),
        prepared(0x0D, 8, Frame.query(1, "UPDATE u SET password = $1").payload()),
        execute(8, "hunter2"),
        execute(9, "hunter2"));
    answer(0x0E, FrameKind.ERROR, FrameKind.RESULT, 0x0E, FrameKind.RESULT, FrameKind.ERROR);

    assertThat(heard.get(2)).isEqualTo("ok DELETE FROM t WHERE a = $1 [\"x\"]");
    assertThat(heard.subList(4, 6)).containsExactly("ok UPDATE u SET password = ?", "error null");
  }

  @Test
  void refusalQuotesNoPassword() {
    send(Frame.query(1, "hunter2 -- is my password"));

    assertThat(heard.get(0))
        .startsWith("query_with_params: permission denied")
        .doesNotContain("hunter2");
  }

  @Test
  void fullTrailHoldsTheClientBackAndLosesNoFrame() {
    roomy = false;
    send(Frame.query(1, "SELECT a FROM t"), Frame.query(1, "SELECT b FROM t"));
    assertThat(engine.outboundMessages()).isEmpty();
    assertThat(client.config().isAutoRead()).isFalse();

    roomy = true;
    whenRoomy.run();
    engine.runPendingTasks();
    answer(FrameKind.RESULT, FrameKind.RESULT);
    assertThat(heard).containsExactly("ok SELECT a FROM t", "ok SELECT b FROM t");
    assertThat(client.config().isAutoRead()).isTrue();
  }

  @Test
  void onlySoManyRequestsWaitForAnswers() {
    send(Stream.generate(() -> Frame.query(1, "SELECT 1")).limit(300).toArray(Frame[]::new));
    assertThat(engine.outboundMessages()).hasSize(256);

    IntStream.range(0, 300).forEach(i -> answer(FrameKind.RESULT));
    assertThat(heard).hasSize(300).containsOnly("ok SELECT ?");
  }

  @Test
  void longTextCountsAgainstItsUsersBudgetUntilTheAnswer() {
    literals = true;
    send(Frame.query(1, "SELECT '" + "x".repeat(10_000) + "'"));
    MemoryBudget.Room all = budget.room("ann", FrameHeader.MAX_FRAME, room -> heard.add("room"));
    assertThat(budget.take(all)).isFalse();

    answer(FrameKind.RESULT);
    assertThat(heard).endsWith("room");
  }

  @Test
  void anyBytesCanBeSummarized() {
    Random random = new Random(16);
    List<byte[]> seeds =
        List.of(
            Frame.query(1, "SELECT $1").payload(),
            execute(1, "x").payload(),
            "{\"collection\":\"t\",\"payloads\":[{\"a\":1}],\"id\":\"1\",\"sql\":\"x\"}"
                .getBytes(UTF_8));
    int read = 0;
    for (int round = 0; round < 20_000; round++) {
      byte[] seed = seeds.get(random.nextInt(seeds.size()));
      byte[] payload = Arrays.copyOf(seed, Math.max(1, seed.length + random.nextInt(9) - 4));
      payload[random.nextInt(payload.length)] =
          (byte) random.nextInt(random.nextBoolean() ? 10 : 256);
      read +=
          RequestSummarizer.of(Frame.of(random.nextInt(0x30), 0, 1, payload), true).text() == null
              ? 0
              : 1;
    }
    assertThat(read).isGreaterThan(500);
  }
}
