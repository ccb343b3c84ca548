package io.keycloakredwire.gateway.relay;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.gateway.statement.Ruling;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts each of a client's frames to the rules, and sends those that pass to the engine, in order.
 */
final class RequestStream extends FrameStream {
  private static final Logger LOG = LoggerFactory.getLogger(RequestStream.class);
  private static final Duration MAX_ROOM_WAIT = Duration.ofSeconds(10);
  private static final Duration MAX_ARRIVAL = Duration.ofSeconds(30);

  private final Relay relay;
  private final Channel engine;
  private final AnswerStream answers;
  private final Relay.Terms terms;
  private final @Nullable PendingRequests pending;
  private boolean waitsForTrail;
  private boolean takesNoMore;
  private boolean awaitsAnswers;
  private boolean confirming;
  private boolean mayHoldLocks;

  /** The room of the frame that is being read or judged, unless it is small. */
  private MemoryBudget.@Nullable Room room;

  private @Nullable ScheduledFuture<?> deadline;

  RequestStream(
      Relay relay,
      Channel engine,
      AnswerStream answers,
      Relay.Terms terms,
      @Nullable PendingRequests pending) {
    this.pending = pending;
    this.relay = relay;
    this.engine = engine;
    this.answers = answers;
    this.terms = terms;
  }

  /** Times a frame that has come only in part, except while a busy engine holds the client back. */
  void awaitRest() {
    if (isCollecting() && !engine.isWritable()) {
      clearDeadline();
    } else if (isCollecting() && deadline == null) {
      setDeadline(MAX_ARRIVAL, () -> relay.end("a frame took longer than 30 s to arrive"));
    }
  }

  /** Gives back what the current frame holds. */
  void release() {
    clearDeadline();
    if (room != null) {
      room.release();
      room = null;
    }
  }

  /** As {@link SessionBackend#whenAnswered} says. */
  void whenAnswered(boolean last, Runnable action) {
    takesNoMore |= last;
    // The last Ping must follow all that the client has begun, and no later frame will lift a
    // pause.
    boolean ready = last ? isAtRest() && !confirming : isBetweenFrames() && !isPaused();
    if (!awaitsAnswers && ready) {
      awaitsAnswers = true;
      answers.afterAll(
          () -> {
            awaitsAnswers = false;
            action.run();
          });
      engine.flush();
    }
  }

  /**
   * Gives back the advisory locks that the client may hold, and tells whether there was a need to.
   * The engine would keep them for a later connection with the same number.
   */
  boolean releaseLocks() {
    boolean held = mayHoldLocks && isBetweenFrames();
    mayHoldLocks = false;
    if (held) {
      answers.withoutAnswer(Frame.query(0, "SELECT PG_ADVISORY_UNLOCK_ALL()"));
    }
    return held;
  }

  /** Goes on, if it was the audit trail that held the client back. */
  void trailHasRoom() {
    if (waitsForTrail) {
      waitsForTrail = false;
      resume();
    }
  }

  @Override
  protected boolean takesNext() {
    waitsForTrail = pending != null && !pending.hasRoom();
    return !waitsForTrail && !takesNoMore;
  }

  @Override
  protected Action decide(FrameHeader header) throws MalformedException {
    terms.traffic().request(header);
    if (answers.isCrowded()) {
      throw new MalformedException(
          "too many refused frames in a row; read the answers before you send more");
    }
    Optional<String> refusal = terms.rules().refusal(header);
    if (refusal.isPresent()) {
      answers.refuse(header, RequestSummary.unread(header), refusal.get());
      return Action.DROP;
    }
    RequestKind request = RequestKind.of(header);
    if (request == RequestKind.BYE) {
      releaseLocks();
    } else if (request == RequestKind.PING) {
      answers.expectPong();
    }
    boolean audited = pending != null && request != RequestKind.PING && request != RequestKind.BYE;
    if (!audited && !PayloadRules.reads(request)) {
      return Action.PASS;
    }
    int bytes = Zstd.isCompressed(header) ? FrameHeader.MAX_FRAME : header.payloadLength();
    if (bytes > MemoryBudget.FREE_BYTES) {
      reserve(header, bytes);
    }
    return Action.HOLD;
  }

  @Override
  protected void held(Frame sent) {
    clearDeadline();
    try {
      Frame frame = Zstd.inflate(sent);
      if (room != null) {
        room.keep(frame.payload().length);
      }
      Ruling ruling = terms.rules().check(frame);
      if (ruling instanceof Ruling.Refused refused) {
        refuse(frame, HeaderRule.DENIED + refused.reason());
      } else {
        confirm(frame, (Ruling.Pass) ruling);
      }
    } catch (MalformedException e) {
      refuse(sent, String.valueOf(e.getMessage()));
    }
    if (Zstd.isCompressed(sent.header()) && !isPaused()) {
      // A few bytes can stand for much work, so the loop's other connections get a turn.
      setPaused(true);
      setDeadline(Duration.ZERO, this::resume);
    }
  }

  @Override
  protected void emit(ByteBuf bytes) {
    engine.write(bytes, engine.voidPromise());
  }

  @Override
  public void finished() {
    release();
    if (isBetweenFrames()) {
      answers.afterAll(relay::finish);
      engine.flush();
    } else {
      relay.end("the connection ended inside a frame");
    }
  }

  private void reserve(FrameHeader header, int bytes) {
    MemoryBudget.Room asked =
        terms
            .budget()
            .room(
                terms.user(),
                bytes,
                granted ->
                    onLoop(
                        () -> {
                          if (granted.equals(room)) {
                            resume();
                          }
                        }));
    room = asked;
    if (!terms.budget().take(asked)) {
      setPaused(true);
      setDeadline(
          MAX_ROOM_WAIT,
          () -> {
            release();
            dropInstead();
            answers.refuse(
                header,
                RequestSummary.unread(header),
                "the gateway is checking too many large inserts and statements; try again");
            resume();
          });
    }
  }

  private void confirm(Frame frame, Ruling.Pass pass) throws MalformedException {
    Frame checked = pass.text() == null ? frame : PayloadRules.withStatement(frame, pass.text());
    CompletableFuture<Optional<String>> asked = terms.rules().unmet(pass);
    mayHoldLocks |= pass.takesLock();
    if (asked.isDone() && asked.join().isEmpty()) {
      send(frame, checked);
      return;
    }
    setPaused(true);
    confirming = true;
    // An earlier frame that has not run yet may create what this one needs, so a no is asked again.
    asked
        .thenComposeAsync(
            refusal ->
                refusal.isEmpty()
                    ? asked
                    : earlierFrames().thenCompose(done -> terms.rules().unmet(pass)),
            engine.eventLoop())
        .thenAcceptAsync(
            refusal -> {
              confirming = false;
              if (engine.isOpen() && !relay.hasEnded()) {
                refusal.ifPresentOrElse(why -> refuse(frame, why), () -> send(frame, checked));
                resume();
              }
            },
            engine.eventLoop())
        .exceptionally(
            fault -> {
              LOG.error(
                  "A statement could not be checked, so its connection ends. {}",
                  Faults.describe(fault));
              engine.close();
              return null;
            });
  }

  private CompletableFuture<Boolean> earlierFrames() {
    CompletableFuture<Boolean> answered = new CompletableFuture<>();
    answers.afterAll(() -> answered.complete(true));
    engine.flush();
    return answered;
  }

  private void refuse(Frame frame, String reason) {
    release();
    answers.refuse(frame.header(), terms.traffic().summarize(frame), reason);
  }

  /** The audit trail shows the frame as the client sent it. */
  private void send(Frame frame, Frame checked) {
    ByteBuf bytes =
        engine
            .alloc()
            .ioBuffer(checked.header().length())
            .writeBytes(checked.header().encode())
            .writeBytes(checked.payload());
    MemoryBudget.Room filled = room;
    room = null;
    PendingRequests.Entry entry = pending == null ? null : pending.add(frame);
    if (filled == null) {
      emit(bytes);
    } else {
      // It fills memory until the engine has taken it, and its summary until the answer.
      int kept = entry == null ? 0 : entry.share(filled);
      engine.writeAndFlush(bytes).addListener(taken -> filled.keep(kept));
    }
    if (entry != null && entry.mayGoUnanswered()) {
      answers.afterAll(() -> requireNonNull(pending).passed(entry));
    }
  }

  private void resume() {
    clearDeadline();
    relay.resume();
  }

  private void onLoop(Runnable work) {
    engine.eventLoop().execute(work);
  }

  private void setDeadline(Duration limit, Runnable late) {
    deadline = engine.eventLoop().schedule(late, limit.toMillis(), MILLISECONDS);
  }

  private void clearDeadline() {
    if (deadline != null) {
      deadline.cancel(false);
      deadline = null;
    }
  }
}
