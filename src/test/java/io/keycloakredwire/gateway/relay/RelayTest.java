package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.Unchecked;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The relay between two embedded channels, on a clock that the test moves. */
class RelayTest {
  private static final int MIB = 1024 * 1024;
  private static final String VIEW = "CREATE VIEW v AS SELECT * FROM t";

  private final MemoryBudget budget = new MemoryBudget(32 * MIB);
  private final Deque<CompletableFuture<Boolean>> questions = new ArrayDeque<>();
  private EngineFacts facts = EngineFacts.PLAIN;

  private final class Pair {
    private final EmbeddedChannel client = new EmbeddedChannel();
    private final EmbeddedChannel engine = new EmbeddedChannel();
    private final TrafficCounter traffic = new TrafficCounter(() -> {});

    private final Relay relay;

    Pair(String user, Role role) {
      engine.freezeTime();
      FrameRules rules =
          new FrameRules(
              () -> new Scope(role, "acme", facts, Set.of()),
              condition -> {
                questions.add(new CompletableFuture<>());
                return questions.getLast();
              },
              needs -> CompletableFuture.completedFuture(Optional.empty()));
      relay =
          new Relay(client, engine, new Relay.Terms(rules, budget, user, traffic, later -> true));
      relay.start();
    }

    Pair send(Frame... frames) {
      client.writeInbound(
          Unpooled.wrappedBuffer(Stream.of(frames).map(Frame::encode).toArray(byte[][]::new)));
      return this;
    }

    Pair begin(int payloadBytes) {
      client.writeInbound(
          Unpooled.wrappedBuffer(
              new FrameHeader(FrameHeader.BYTES + payloadBytes, 0x04, 0, 0, 9).encode()));
      return this;
    }

    /** Answers all that has reached the engine, and returns what of it was no Ping. */
    List<Frame> serve() {
      engine.runPendingTasks();
      List<Frame> taken = frames(engine);
      taken.forEach(
          frame ->
              engine.writeInbound(
                  FrameBuffers.buffer(
                      frame
                          .header()
                          .reply(
                              frame.kind() == FrameKind.PING ? FrameKind.PONG : FrameKind.RESULT,
                              "ok"))));
      return taken.stream().filter(frame -> frame.kind() != FrameKind.PING).toList();
    }

    List<String> answers() {
      return frames(client).stream()
          .map(frame -> frame.header().correlationId() + " " + new String(frame.payload(), UTF_8))
          .toList();
    }

    void pass(int seconds) {
      engine.advanceTimeBy(seconds, SECONDS);
      engine.runPendingTasks();
    }
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void refusalKeepsItsPlaceAndTheConnectionInEachFrame(Carrier carrier) {
    Pair pair =
        new Pair("ann", Role.READ)
            .send(
                carrier.frame(1, "SELECT 1"),
                carrier.frame(2, "QUEUE PURGE jobs"),
                carrier.frame(3, "SELECT 3"));

    assertThat(pair.serve())
        .extracting(frame -> frame.header().correlationId())
        .containsExactly(1L, 3L);
    assertThat(pair.answers())
        .containsExactly(
            "1 ok",
            "2 permission denied: QUEUE PURGE writes, and your role is read. Ask for the role write.",
            "3 ok");
    assertThat(pair.traffic.counts().refusals()).isOne();
  }

  @Test
  void lastCallLetsAHalfReadStatementFinishAndTakesNoOther() {
    Pair pair = new Pair("ann", Role.READ);
    byte[] first = Frame.query(1, "SELECT 1").encode();
    List<String> told = new ArrayList<>();
    Runnable round = () -> pair.relay.whenAnswered(true, () -> told.addAll(pair.answers()));
    pair.client.writeInbound(Unpooled.wrappedBuffer(first, 0, first.length - 2));
    round.run();
    pair.client.writeInbound(Unpooled.wrappedBuffer(first, first.length - 2, 2));
    assertThat(pair.send(Frame.query(2, "SELECT 2")).serve()).hasSize(1);
    round.run();
    assertThat(pair.serve()).isEmpty();
    assertThat(told).containsExactly("1 ok");
  }

  @Test
  void compressedFrameGoesOnInflatedAndOneThatInflatesTooFarDoesNot() {
    Frame query = Frame.query(1, "SELECT 1");
    Frame garbage = new Frame(new FrameHeader(19, FrameKind.QUERY, 1, 0, 3), new byte[3]);
    Pair pair =
        new Pair("ann", Role.READ)
            .send(
                Carrier.compress(query),
                Carrier.compress(Frame.of(FrameKind.QUERY, 2, " ".repeat(17 * MIB))),
                garbage);

    assertThat(pair.serve()).singleElement().extracting(Frame::encode).isEqualTo(query.encode());
    assertThat(pair.answers())
        .satisfiesExactly(
            one -> assertThat(one).isEqualTo("1 ok"),
            two -> assertThat(two).contains("at most 16 MiB"),
            three -> assertThat(three).contains("valid zstd"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      41|{"sql":"SELECT 1","sql":"DELETE FROM red_config"}|engine's own tables
      41|{"direction":"in","target":"t","direction":0,"sql":"DELETE FROM red_config"}|engine's own tables
      41|{"direction":"İN","target":"t","sql":"DELETE FROM red_config"}|engine's own tables
      41|{"direction":"In","target":"red_config","columns":["a"],"sql":"SELECT 1"}|engine's own tables
      4|{"collection":"t","payload":{"a) VALUES (1) --":1}}|a column's name
      4|{"collection":"t","payload":{"a":"x\\\\","b":", 1) --"}}|backslash
      43|{"rows":[{"a":"x\\u005c'"}]}|backslash
      26|{"collection":"red_config","id":"1"}|engine's own tables
      4|{"collection":"t","payloads":[|valid JSON
      40|xx|ends inside its text
      38|{}|does not know frame 0x26
      16|{}|handshake is over
      """)
  void dataFramesMeetTheRulesToo(int kind, String payload, String reason) {
    Pair pair = new Pair("ann", Role.WRITE).send(Frame.of(kind, 1, payload));

    assertThat(pair.serve()).isEmpty();
    assertThat(pair.answers()).singleElement().asString().contains(reason);
  }

  @Test
  void framesWaitBehindOneThatTheEngineMustConfirm() {
    Pair pair = new Pair("ann", Role.WRITE).send(Frame.query(1, VIEW), Frame.query(2, "SELECT 2"));
    assertThat(pair.serve()).isEmpty();
    assertThat(pair.client.config().isAutoRead()).isFalse();

    questions.remove().complete(true);

    assertThat(pair.serve()).hasSize(2);
    assertThat(pair.answers()).containsExactly("1 ok", "2 ok");
    assertThat(pair.client.config().isAutoRead()).isTrue();
  }

  @Test
  void noIsAskedAgainOnceEarlierFramesHaveRunAndAFailureRefuses() {
    Pair pair =
        new Pair("ann", Role.WRITE).send(Frame.query(1, "DROP TABLE v"), Frame.query(2, VIEW));
    questions.remove().complete(false);
    pair.engine.runPendingTasks();
    assertThat(questions).isEmpty();

    assertThat(pair.serve()).hasSize(1);
    questions.remove().completeExceptionally(new IOException("down"));

    assertThat(pair.serve()).isEmpty();
    assertThat(pair.answers()).last().asString().contains("could not ask the engine");
  }

  @Test
  void clientThatHalfClosesGetsEachAnswerAndThenTheClose() {
    Pair pair = new Pair("ann", Role.WRITE).send(Frame.query(1, VIEW), Frame.query(2, "SELECT 2"));
    pair.client.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    assertThat(pair.client.isOpen()).isTrue();

    questions.remove().complete(true);
    pair.serve();

    assertThat(pair.answers()).containsExactly("1 ok", "2 ok");
    assertThat(List.of(pair.client.isOpen(), pair.engine.isOpen())).containsOnly(false);
  }

  @Test
  void oneUserCannotTakeTheWholeBudgetAndAWaitForItEnds() {
    Frame large = Frame.query(1, "SELECT '" + "x".repeat(5000) + "'");
    Pair hoarder = new Pair("eve", Role.WRITE).begin(16 * MIB - FrameHeader.BYTES);
    Pair patient = new Pair("eve", Role.WRITE).send(large);
    Pair late = new Pair("eve", Role.WRITE).send(large, Frame.query(2, "SELECT 2"));

    assertThat(new Pair("ann", Role.WRITE).send(large).serve()).hasSize(1);
    assertThat(new Pair("eve", Role.WRITE).send(Frame.query(1, "SELECT 1")).serve()).hasSize(1);
    late.pass(10);
    late.serve();
    assertThat(late.answers())
        .containsExactly(
            "1 the gateway is checking too many large inserts and statements; try again", "2 ok");

    hoarder.pass(29);
    assertThat(patient.serve()).isEmpty();
    hoarder.pass(1);
    assertThat(hoarder.answers()).containsExactly("0 a frame took longer than 30 s to arrive");
    assertThat(patient.serve()).hasSize(1);
  }

  @Test
  void timeThatABusyEngineHoldsAClientBackDoesNotCountAgainstItsFrame() {
    Pair pair = new Pair("ann", Role.WRITE).begin(100);
    ChannelOutboundBuffer queue = pair.engine.unsafe().outboundBuffer();
    queue.setUserDefinedWritability(1, false);
    pair.pass(0);
    pair.pass(60);
    queue.setUserDefinedWritability(1, true);
    pair.pass(0);
    pair.pass(29);
    assertThat(pair.client.isOpen()).isTrue();

    pair.pass(1);
    assertThat(pair.client.isOpen()).isFalse();
  }

  @Test
  void allUsersTogetherStayWithinTheBudget() {
    Pair first = new Pair("a", Role.WRITE).begin(15 * MIB);
    new Pair("b", Role.WRITE).begin(15 * MIB);
    Pair third = new Pair("c", Role.WRITE).begin(3 * MIB);
    assertThat(third.client.config().isAutoRead()).isFalse();

    first.client.close();
    third.engine.runPendingTasks();

    assertThat(third.client.config().isAutoRead()).isTrue();
  }

  @Test
  void answerIsPassedOnBeforeAllOfItHasCome() {
    Pair pair = new Pair("ann", Role.READ);

    pair.engine.writeInbound(
        Unpooled.wrappedBuffer(Frame.of(FrameKind.RESULT, 1, "x".repeat(1000)).encode(), 0, 100));

    assertThat(pair.client.<ByteBuf>readOutbound().readableBytes()).isEqualTo(100);
  }

  @Test
  void faultOfTheEngineStopsAnOpenConnectionUntilItIsMended() {
    Pair pair = new Pair("ann", Role.READ);
    facts =
        new EngineFacts(
            true,
            Set.of(),
            Map.of(),
            Set.of(),
            List.of(new EngineFacts.Fault(Waiver.POLICY_MODE, "")));
    assertThat(pair.send(Frame.query(1, "SELECT 1")).serve()).isEmpty();

    facts = EngineFacts.PLAIN;
    assertThat(pair.send(Frame.query(2, "SELECT 1")).serve()).hasSize(1);
  }

  private static List<Frame> frames(EmbeddedChannel channel) {
    ByteBuf all = Unpooled.buffer();
    for (ByteBuf piece = channel.readOutbound(); piece != null; piece = channel.readOutbound()) {
      all.writeBytes(piece);
      piece.release();
    }
    return Stream.generate(() -> Unchecked.get(() -> FrameBuffers.take(all, FrameHeader.MAX_FRAME)))
        .takeWhile(Optional::isPresent)
        .map(Optional::get)
        .toList();
  }
}
