package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Joins a client to its engine connection, and ends the two together. Both are on one event loop.
 */
public final class Relay implements SessionBackend {
  /** How long one side may take to read what the other sent before it closed. */
  static final Duration LINGER = Duration.ofSeconds(10);

  /** Why a backend ends a connection by itself. */
  static final String BROKE_PROTOCOL = "protocol_error";

  private final Channel client;
  private final Channel engine;
  private final TrafficCounter traffic;
  private final @Nullable PendingRequests pending;
  private final AnswerStream answers;
  private final RequestStream requests;
  private final RelayDirection fromClient;
  private final RelayDirection fromEngine;
  private boolean ended;

  /**
   * What the connection is held to.
   *
   * @param user whose share of the budget its frames take
   * @param mayServe as {@code Grant.mayServe}
   */
  public record Terms(
      FrameRules rules,
      MemoryBudget budget,
      String user,
      TrafficCounter traffic,
      Predicate<Runnable> mayServe) {}

  public Relay(Channel client, Channel engine, Terms terms) {
    this.client = client;
    this.engine = engine;
    traffic = terms.traffic();
    AuditListener auditor = traffic.ofStatements();
    pending = auditor == null ? null : new PendingRequests(auditor, this::trailHasRoom);
    answers = new AnswerStream(client, engine, traffic, pending);
    requests = new RequestStream(this, engine, answers, terms, pending);
    fromClient = new RelayDirection(requests, client, engine, this);
    fromClient.holdTo(terms.mayServe());
    fromEngine = new RelayDirection(answers, engine, client, this);
  }

  /** Whether a relay has taken this connection to an engine over, and so will close it. */
  public static boolean serves(Channel engine) {
    return engine.pipeline().get(RelayDirection.class) != null;
  }

  @Override
  public void start() {
    fromClient.start(requests::awaitRest);
    fromEngine.start(() -> {});
    client.closeFuture().addListener(closed -> clientClosed());
    engine.closeFuture().addListener(closed -> engineClosed());
  }

  @Override
  public void end(String reason) {
    if (ended) {
      client.close();
      return;
    }
    traffic.ending(BROKE_PROTOCOL);
    stop();
    leaveEngine();
    if (answers.isBetweenFrames()) {
      FrameBuffers.closeWith(client, Frame.of(FrameKind.ERROR, 0, reason));
    } else {
      client.close();
    }
  }

  @Override
  public void whenAnswered(boolean last, Runnable action) {
    if (!ended) {
      requests.whenAnswered(last, action);
    }
  }

  boolean hasEnded() {
    return ended;
  }

  void resume() {
    fromClient.resume();
  }

  /** The client has closed its sending side, and all that it sent is answered. */
  void finish() {
    stop();
    leaveEngine();
    FrameBuffers.closeWithin(client, Unpooled.EMPTY_BUFFER, LINGER);
  }

  /** Never inline: it comes from another thread, or from the middle of an answer. */
  private void trailHasRoom() {
    engine.eventLoop().execute(requests::trailHasRoom);
  }

  private void clientClosed() {
    if (!ended) {
      stop();
      leaveEngine();
    }
  }

  /** It closes by itself after a Bye, and has run all that came before by then. */
  private void leaveEngine() {
    if (engine.isOpen() && requests.releaseLocks()) {
      engine.writeAndFlush(
          FrameBuffers.buffer(Frame.of(FrameKind.BYE, 0, "")), engine.voidPromise());
      Runnable close = engine::close;
      var timer = engine.eventLoop().schedule(close, LINGER.toSeconds(), TimeUnit.SECONDS);
      engine.closeFuture().addListener(closed -> timer.cancel(false));
    } else {
      engine.flush().close();
    }
  }

  private void engineClosed() {
    if (!ended) {
      if (client.isOpen() && !answers.saidBye()) {
        traffic.ending("engine_closed");
      }
      stop();
      Frame error = Frame.of(FrameKind.ERROR, 0, "the database engine closed the connection");
      boolean tell = !answers.saidBye() && answers.isBetweenFrames();
      FrameBuffers.closeWithin(
          client, tell ? FrameBuffers.buffer(error) : Unpooled.EMPTY_BUFFER, LINGER);
    }
  }

  private void stop() {
    ended = true;
    fromClient.stop();
    fromEngine.stop();
    requests.release();
    if (pending != null) {
      pending.abandon();
    }
  }
}
