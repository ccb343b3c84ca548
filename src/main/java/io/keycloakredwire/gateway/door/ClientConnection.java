package io.keycloakredwire.gateway.door;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.session.EndReason;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.haproxy.HAProxyProtocolException;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client, from its first byte through each {@link ClientStage}. All of it runs on one event
 * loop.
 */
public final class ClientConnection extends ChannelInboundHandlerAdapter implements ClientHandler {
  private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);
  private static final Duration MAX_HANDSHAKE = Duration.ofSeconds(10);

  /** Longer than a down engine takes to show, so whoever still waits is in a live one's queue. */
  private static final Duration MAX_AUTH_OK_DELAY = Duration.ofSeconds(6);

  private static final Duration MAX_ENGINE_QUEUE = Duration.ofSeconds(60);
  private final GatewayServices services;
  private final Channel channel;
  private final Executor loop;
  private final AdmissionControl.Ticket ticket;
  private final long started = System.nanoTime();
  private final UUID id = SessionRegistry.newId();
  private final HandshakeInput input = new HandshakeInput();
  private ClientStage stage = new ClientStage.Greeting();
  private InetAddress peer;
  private Future<?> deadline;
  private long correlationId;
  private GatewayCause turnedAwayFor = GatewayCause.TOO_MANY_CONNECTIONS;

  public ClientConnection(GatewayServices services, Channel channel) {
    this.services = services;
    this.channel = channel;
    loop = EventLoops.onLoop(channel);
    peer = ((InetSocketAddress) channel.remoteAddress()).getAddress();
    deadline = channel.newSucceededFuture();
    // Never inline: the callback comes from within another connection's admission.
    ticket =
        services
            .admission()
            .ticket(
                () -> channel.eventLoop().execute(() -> refuse(GatewayCause.TOO_MANY_HANDSHAKES)));
  }

  /** Starts the clock. Behind a proxy, {@link #from} follows once its header is in. */
  public void open(boolean behindProxy) {
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    setDeadline(MAX_HANDSHAKE.toNanos(), () -> refuse(GatewayCause.HANDSHAKE_TIMEOUT));
    channel.closeFuture().addListener(closed -> closed());
    ticket.open().ifPresent(this::refuse);
    if (!behindProxy) {
      from(peer);
    }
  }

  public void from(InetAddress address) {
    peer = address;
    if (stage.isHandshake()) {
      ticket.from(address).ifPresent(this::refuse);
    }
  }

  /** Leaves a client that speaks HTTP to another handler, and tells that one who its peer is. */
  public InetAddress stepAside() {
    leave(new ClientStage.Over());
    ticket.close();
    channel.pipeline().remove(this);
    return peer;
  }

  /** Why it was turned away before its first byte, if it was. */
  public GatewayCause turnedAwayFor() {
    return turnedAwayFor;
  }

  /** Finds memory for so many bytes of its handshake, or else refuses the client. */
  public boolean hold(int bytes) {
    boolean fits = ticket.hold(bytes);
    if (!fits) {
      refuse(GatewayCause.TOO_MANY_HANDSHAKES);
    }
    return fits;
  }

  /** Empty until its session has begun. */
  public Optional<Identity> identity() {
    return stage instanceof ClientStage.Serving serving
        ? Optional.of(serving.session().details().identity())
        : Optional.empty();
  }

  @Override
  public void shutDown() {
    GatewayCause cause = GatewayCause.SHUTTING_DOWN;
    loop.execute(
        () -> {
          if (stage instanceof ClientStage.Serving serving) {
            serving.session().end(cause.wireName(), cause.reason());
          } else {
            refuse(cause);
          }
        });
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (stage.isHandshake() && hold(input.size() + bytes.readableBytes())) {
      input.add(bytes);
    }
    bytes.release();
    advance();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    if (fault instanceof HAProxyProtocolException) {
      refuse(GatewayCause.BAD_PROXY_HEADER);
    } else if (fault instanceof DecoderException || fault instanceof SSLException) {
      refuse(GatewayCause.TLS_FAILED);
    } else if (!(fault instanceof IOException)) {
      LOG.error("A handshake failed", fault);
    }
    channel.close();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    // Netty closes the channel before it passes the exception on. This comes first.
    if (event instanceof SslHandshakeCompletionEvent tls && tls.cause() instanceof SSLException) {
      end(GatewayCause.TLS_FAILED.wireName());
    } else if (FrameBuffers.endsInput(event)) {
      input.end();
      // One that has sent frames ahead may have closed only its own side, and wait for the answers.
      if (input.isEmpty()) {
        channel.close();
      }
      advance();
    }
  }

  private void advance() {
    if (stage instanceof ClientStage.Greeting || stage instanceof ClientStage.Listening) {
      try {
        read();
      } catch (MalformedException e) {
        refuse(Cause.MALFORMED.wireName(), String.valueOf(e.getMessage()));
      }
    } else if (stage.isHandshake()) {
      // A client may send ahead of the answer, but what it sends then waits in its socket.
      channel.config().setAutoRead(!input.isFull());
    }
  }

  private void read() throws MalformedException {
    if (input.hasBadPreamble()) {
      refuse(GatewayCause.BAD_PREAMBLE);
      return;
    }
    Optional<Frame> frame = input.next();
    if (frame.isPresent()) {
      judge(frame.get());
    } else if (input.hasEnded()) {
      channel.close();
    }
  }

  private void judge(Frame frame) {
    correlationId = frame.header().correlationId();
    if (ticket.hasFailedTooOften()) {
      refuse(GatewayCause.TOO_MANY_FAILURES);
      return;
    }
    ClientStage.Attempt before =
        stage instanceof ClientStage.Listening listening
            ? listening.attempt()
            : new ClientStage.Attempt(begin(), false);
    stage =
        new ClientStage.Judging(
            new ClientStage.Attempt(
                before.handshake(), before.tried() || frame.kind() == FrameKind.AUTH_RESPONSE));
    ticket.idle(false);
    before.handshake().accept(frame).thenAccept(outcome -> loop.execute(() -> answer(outcome)));
  }

  private Handshake begin() {
    Authenticator realm = services.authenticator();
    return ServerTls.clientCertificate(channel)
        .map(verified -> realm.begin(peer, verified))
        .orElseGet(() -> realm.begin(peer))
        .timedBy(channel.eventLoop());
  }

  private void answer(Outcome outcome) {
    if (!(stage instanceof ClientStage.Judging judging)) {
      leave(new ClientStage.Over());
      return;
    }
    ClientStage.Attempt attempt = judging.attempt();
    stage = new ClientStage.Listening(attempt);
    if (outcome instanceof Outcome.Refused refused) {
      boolean tried =
          !refused.isOutage()
              && (attempt.tried() || !refused.cause().equals(Cause.MALFORMED.wireName()));
      stage = new ClientStage.Listening(new ClientStage.Attempt(attempt.handshake(), tried));
      end(refused.cause());
      FrameBuffers.closeWith(channel, refused.reply());
    } else if (outcome instanceof Outcome.Accepted accepted) {
      join(attempt, accepted);
    } else {
      channel.writeAndFlush(FrameBuffers.buffer(outcome.reply()), channel.voidPromise());
      ticket.idle(true);
      channel.config().setAutoRead(true);
      advance();
    }
  }

  private void join(ClientStage.Attempt attempt, Outcome.Accepted accepted) {
    // Never inline, since a grant that has ended already calls back before the stage is set.
    Grant.Watch watch =
        accepted.grant().watch(cause -> channel.eventLoop().execute(() -> grantEnded(cause)));
    stage = new ClientStage.Joining(attempt, accepted, watch);
    long left = started + MAX_HANDSHAKE.toNanos() - System.nanoTime();
    setDeadline(Math.min(left, MAX_AUTH_OK_DELAY.toNanos()), this::queue);
    services
        .join(channel, accepted)
        .whenComplete(
            (serving, fault) ->
                loop.execute(
                    () -> {
                      if (fault != null) {
                        refuse(EngineException.of(fault).kind());
                      } else if (stage instanceof ClientStage.Admitted admitted) {
                        serve(admitted, serving);
                      }
                    }));
  }

  /** An engine makes only a few accounts a second, and a driver would not wait for its AuthOk. */
  private void queue() {
    if (stage instanceof ClientStage.Joining joining) {
      stage = new ClientStage.Queued(joining.attempt(), joining.accepted(), joining.watch());
      channel.writeAndFlush(FrameBuffers.buffer(joining.accepted().reply()), channel.voidPromise());
      setDeadline(
          MAX_ENGINE_QUEUE.toNanos(), () -> refuse(EngineException.Kind.ENGINE_UNAVAILABLE));
    }
  }

  private void serve(ClientStage.Admitted admitted, SessionRegistry.Backing serving) {
    Outcome.Accepted accepted = admitted.accepted();
    audit(null);
    if (admitted instanceof ClientStage.Joining) {
      channel.write(FrameBuffers.buffer(accepted.reply()), channel.voidPromise());
    }
    LoginAttempt attempt = LoginAttempt.of(id, started, peer, stage);
    ChannelHandlerContext context = channel.pipeline().context(this);
    // Before the session, which may close the channel at once.
    stage = new ClientStage.Over();
    leave(new ClientStage.Serving(attempt.serve(services, channel, accepted, serving)));
    admitted.watch().close();
    channel.config().setAutoRead(true);
    ByteBuf ahead = input.rest();
    if (ahead.isReadable()) {
      context.fireChannelRead(ahead).fireChannelReadComplete();
    }
    if (input.hasEnded()) {
      context.fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    }
    channel.pipeline().remove(this);
    channel.flush();
  }

  private void grantEnded(String cause) {
    refuse(
        cause,
        stage instanceof ClientStage.Queued ? EndReason.of(cause) : AuthFail.DENIED.reason());
  }

  private void closed() {
    if (stage instanceof ClientStage.Greeting && input.isSilent()) {
      leave(new ClientStage.Over());
    } else if (stage.isHandshake()) {
      end(GatewayCause.CLIENT_CLOSED.wireName());
    } else {
      leave(stage);
    }
  }

  private void refuse(GatewayCause cause) {
    turnedAwayFor = stage.isHandshake() ? cause : turnedAwayFor;
    refuse(cause.wireName(), cause.reason());
  }

  private void refuse(EngineException.Kind kind) {
    refuse(kind.wireName(), kind.reason());
  }

  private void refuse(String cause, String reason) {
    ClientStage before = stage;
    if (!before.isHandshake()) {
      return;
    }
    end(cause);
    if (reason.isEmpty()) {
      channel.close();
    } else if (before instanceof ClientStage.Queued) {
      // Closing with unread input would reset the connection, and lose the frame.
      channel.config().setAutoRead(true);
      FrameBuffers.closeWith(channel, Frame.of(FrameKind.ERROR, 0, reason));
    } else {
      FrameBuffers.closeWith(
          channel, Frame.of(FrameKind.AUTH_FAIL, correlationId, new AuthFail(reason).payload()));
    }
  }

  /** Ends a handshake that has failed, unless it has ended already. */
  private void end(String cause) {
    if (!stage.isHandshake()) {
      return;
    }
    if (stage instanceof ClientStage.Admitted admitted) {
      admitted.watch().close();
    } else if (stage instanceof ClientStage.Begun begun
        && begun.attempt().tried()
        && !GatewayCause.isBlameless(cause)) {
      // Walking away from a challenge has cost the realm as much as a wrong answer would have.
      ticket.failed();
    }
    audit(cause);
    leave(
        stage instanceof ClientStage.Judging
            ? new ClientStage.Abandoned()
            : new ClientStage.Over());
  }

  /** Moves to a stage after the handshake, and gives back what that no longer needs. */
  private void leave(ClientStage next) {
    stage = next;
    deadline.cancel(false);
    if (!(next instanceof ClientStage.Abandoned)) {
      ticket.finish();
      if (!channel.isOpen()) {
        ticket.close();
      }
    }
  }

  /** Writes the connection's one audit line. */
  private void audit(@Nullable String cause) {
    Outcome.Accepted accepted =
        stage instanceof ClientStage.Admitted admitted ? admitted.accepted() : null;
    LoginAttempt.of(id, started, peer, stage).audit(services, accepted, cause);
  }

  private void setDeadline(long nanos, Runnable late) {
    deadline.cancel(false);
    deadline = channel.eventLoop().schedule(late, nanos, NANOSECONDS);
  }
}
