package io.keycloakredwire.gateway.relay;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.gateway.net.Frames;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;

/**
 * Joins a client to its engine connection. Both are on one event loop.
 *
 * <p>A refused frame is replaced by a Ping, and the engine's Pong by the Error. So the Error keeps
 * its place among the answers to frames that the client sent ahead.
 */
public final class Relay implements Session {
  private static final int MAX_PENDING_REFUSALS = 1024;
  private static final Duration MAX_HOLD = Duration.ofSeconds(30);

  /** How long one side may take to read what the other sent before it closed. */
  private static final Duration LINGER = Duration.ofSeconds(10);

  private final Channel client;
  private final Channel engine;
  private final FrameRules rules;
  private final Runnable onRefusal;
  private final Deque<Refusal> refusals = new ArrayDeque<>(0);
  private final FrameStream answers = new Answers();
  private final Leg fromClient;
  private final Leg fromEngine;
  private long pings;
  private long pongs;
  private boolean saidBye;
  private boolean ended;
  private @Nullable Holding holding;

  /** The room and the time that a frame has while it is read whole. */
  private record Holding(Runnable release, ScheduledFuture<?> deadline) {}

  /** The Error that stands for the engine's n-th Pong. */
  private record Refusal(long ping, Frame error) {}

  public Relay(Channel client, Channel engine, FrameRules rules, Runnable onRefusal) {
    this.client = client;
    this.engine = engine;
    this.rules = rules;
    this.onRefusal = onRefusal;
    fromClient = new Leg(new Requests(), engine, this);
    fromEngine = new Leg(answers, client, this);
  }

  public void start() {
    client.pipeline().addLast(fromClient);
    engine.pipeline().addLast(fromEngine);
    client.closeFuture().addListener(closed -> clientClosed());
    engine.closeFuture().addListener(closed -> engineClosed());
  }

  @Override
  public void end(String reason) {
    if (ended) {
      client.close();
      return;
    }
    stop();
    engine.close();
    if (answers.isBetweenFrames()) {
      Frames.closeWith(client, Frame.of(FrameKind.ERROR, 0, reason));
    } else {
      client.close();
    }
  }

  private void clientClosed() {
    stop();
    engine.flush().close();
  }

  private void engineClosed() {
    if (!ended) {
      stop();
      Frame error = Frame.of(FrameKind.ERROR, 0, "the database engine closed the connection");
      boolean tell = !saidBye && answers.isBetweenFrames();
      Frames.closeWithin(client, tell ? Frames.buffer(error) : Unpooled.EMPTY_BUFFER, LINGER);
    }
  }

  private void stop() {
    ended = true;
    fromClient.stop();
    fromEngine.stop();
    if (holding != null) {
      holding.release().run();
      holding.deadline().cancel(false);
    }
    // Closing with unread input would reset the connection, and the client might lose the Error.
    client.config().setAutoRead(true);
  }

  private void refuse(FrameHeader header, String reason) throws MalformedException {
    if (refusals.size() >= MAX_PENDING_REFUSALS) {
      throw new MalformedException("too many refused frames in a row: " + reason);
    }
    onRefusal.run();
    refusals.add(new Refusal(++pings, header.reply(FrameKind.ERROR, reason)));
    Frame ping = Frame.of(FrameKind.PING, header.correlationId(), "");
    engine.write(Frames.buffer(ping), engine.voidPromise());
  }

  private final class Requests extends FrameStream {
    @Override
    protected Action decide(FrameHeader header) throws MalformedException {
      boolean inspect = rules.mustInspect(header);
      Optional<String> refusal = rules.refusal(header);
      if (refusal.isPresent()) {
        refuse(header, refusal.get());
        return Action.DROP;
      }
      pings += header.kind() == FrameKind.PING ? 1 : 0;
      return inspect ? hold(header) : Action.PASS;
    }

    private Action hold(FrameHeader header) throws MalformedException {
      Runnable room = rules.budget().reserve(header.payloadLength()).orElse(null);
      if (room == null) {
        refuse(header, "the gateway is checking too many large inserts; try again");
        return Action.DROP;
      }
      Runnable late = () -> end("an insert frame took longer than 30 s to arrive");
      holding = new Holding(room, client.eventLoop().schedule(late, MAX_HOLD.toSeconds(), SECONDS));
      return Action.HOLD;
    }

    @Override
    protected void held(Frame frame) throws MalformedException {
      Holding whole = requireNonNull(holding);
      holding = null;
      whole.deadline().cancel(false);
      Optional<String> refusal = FrameRules.refusal(frame.payload());
      if (refusal.isPresent()) {
        whole.release().run();
        refuse(frame.header(), refusal.get());
      } else {
        // It fills memory until the engine has taken it.
        engine.write(Frames.buffer(frame)).addListener(sent -> whole.release().run());
      }
    }

    @Override
    protected void emit(ByteBuf bytes) {
      engine.write(bytes, engine.voidPromise());
    }
  }

  private final class Answers extends FrameStream {
    @Override
    protected Action decide(FrameHeader header) {
      saidBye |= header.kind() == FrameKind.BYE;
      if (header.kind() == FrameKind.PONG) {
        pongs++;
        if (!refusals.isEmpty() && refusals.element().ping() == pongs) {
          emit(Frames.buffer(refusals.remove().error()));
          return Action.DROP;
        }
      }
      return Action.PASS;
    }

    @Override
    protected void emit(ByteBuf bytes) {
      client.write(bytes, client.voidPromise());
    }
  }
}
