package io.keycloakredwire.gateway.door;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.net.Frames;
import io.keycloakredwire.gateway.relay.FrameRules;
import io.keycloakredwire.gateway.relay.NoEngine;
import io.keycloakredwire.gateway.relay.Relay;
import io.keycloakredwire.gateway.relay.Session;
import io.keycloakredwire.gateway.session.AuditLog;
import io.keycloakredwire.gateway.session.EndReason;
import io.keycloakredwire.gateway.upstream.Engine;
import io.keycloakredwire.gateway.upstream.EngineException;
import io.keycloakredwire.gateway.upstream.Engines;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.WireName;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.haproxy.HAProxyProtocolException;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledFuture;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client, from its first byte until its handshake ends. All of it runs on one event loop. */
public final class ClientConnection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);
  private static final Duration MAX_HANDSHAKE = Duration.ofSeconds(10);

  /** Longer than a down engine takes to show, so whoever still waits is in a live one's queue. */
  private static final Duration MAX_AUTH_OK_DELAY = Duration.ofSeconds(6);

  private static final Duration MAX_ENGINE_QUEUE = Duration.ofSeconds(60);

  private static final List<String> BLAMELESS =
      Stream.of(
              GatewayCause.TOO_MANY_HANDSHAKES,
              GatewayCause.TOO_MANY_FAILURES,
              GatewayCause.SHUTTING_DOWN)
          .map(WireName::wireName)
          .toList();

  private final Services services;
  private final Channel channel;
  private final Admission.Ticket ticket;
  private final long started = System.nanoTime();
  private final HandshakeInput input = new HandshakeInput();
  private InetAddress peer;
  private @Nullable ScheduledFuture<?> deadline;
  private @Nullable Handshake handshake;
  private @Nullable Identity identity;
  private @Nullable Session session;
  private long correlationId;
  private boolean waiting;
  private boolean atRealm;
  private boolean tried;
  private boolean sentAuthOk;
  private boolean over;

  public ClientConnection(Services services, Channel channel) {
    this.services = services;
    this.channel = channel;
    this.peer = ((InetSocketAddress) channel.remoteAddress()).getAddress();
    // Never inline: the callback comes from within another connection's admission.
    this.ticket =
        services
            .admission()
            .ticket(
                () -> channel.eventLoop().execute(() -> refuse(GatewayCause.TOO_MANY_HANDSHAKES)));
  }

  /** Starts the clock. Behind a proxy, {@link #from} follows once its header is in. */
  public void open(boolean behindProxy) {
    setDeadline(MAX_HANDSHAKE.toNanos(), () -> refuse(GatewayCause.HANDSHAKE_TIMEOUT));
    channel.closeFuture().addListener(closed -> closed());
    ticket.open().ifPresent(this::refuse);
    if (!behindProxy) {
      from(peer);
    }
  }

  public void from(InetAddress address) {
    peer = address;
    if (!over) {
      ticket.from(address).ifPresent(this::refuse);
    }
  }

  /** Ends the connection, in whatever state it is, because the gateway stops. */
  public void shutDown() {
    onLoop(
        () -> {
          if (session == null) {
            refuse(GatewayCause.SHUTTING_DOWN);
          } else {
            session.end(GatewayCause.SHUTTING_DOWN.reason());
          }
        });
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (!over) {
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
      record(GatewayCause.TLS_FAILED.wireName());
    }
  }

  private void advance() {
    if (over) {
      return;
    }
    if (waiting) {
      // A client may send ahead of the answer, but what it sends then waits in its socket.
      channel.config().setAutoRead(!input.isFull());
      return;
    }
    try {
      if (input.hasBadPreamble()) {
        refuse(GatewayCause.BAD_PREAMBLE);
      } else {
        input.next().ifPresent(this::judge);
      }
    } catch (MalformedException e) {
      refuse(Cause.MALFORMED.wireName(), String.valueOf(e.getMessage()));
    }
  }

  private void judge(Frame frame) {
    correlationId = frame.header().correlationId();
    if (ticket.hasFailedTooOften()) {
      refuse(GatewayCause.TOO_MANY_FAILURES);
      return;
    }
    if (handshake == null) {
      handshake = begin();
    }
    waiting = true;
    atRealm = true;
    tried |= frame.kind() == FrameKind.AUTH_RESPONSE;
    ticket.idle(false);
    handshake.accept(frame).thenAccept(outcome -> onLoop(() -> answer(outcome)));
  }

  private Handshake begin() {
    SslHandler tls = channel.pipeline().get(SslHandler.class);
    try {
      return tls != null
              && tls.engine().getSession().getPeerCertificates()[0] instanceof X509Certificate c
          ? services.authenticator().begin(peer, c)
          : services.authenticator().begin(peer);
    } catch (SSLPeerUnverifiedException e) {
      return services.authenticator().begin(peer);
    }
  }

  private void answer(Outcome outcome) {
    atRealm = false;
    if (over) {
      releaseTicket();
    }
    if (outcome instanceof Outcome.Refused refused) {
      tried = !refused.isOutage() && (tried || !refused.cause().equals(Cause.MALFORMED.wireName()));
      if (record(refused.cause())) {
        Frames.closeWith(channel, refused.reply());
      }
    } else if (outcome instanceof Outcome.Accepted accepted) {
      identity = accepted.identity();
      join(accepted);
    } else if (!over) {
      channel.writeAndFlush(Frames.buffer(outcome.reply()), channel.voidPromise());
      waiting = false;
      ticket.idle(true);
      channel.config().setAutoRead(true);
      advance();
    }
  }

  private void join(Outcome.Accepted accepted) {
    // First, so that a grant which ends while the engine is being reached stops this too.
    Grant.Watch watch = accepted.grant().watch(cause -> onLoop(() -> grantEnded(cause)));
    channel.closeFuture().addListener(closed -> watch.close());
    Engines engines = services.engines();
    if (over) {
      return;
    }
    if (engines == null) {
      NoEngine alone = new NoEngine(channel);
      establish(accepted, alone, alone::start);
      return;
    }
    long left = started + MAX_HANDSHAKE.toNanos() - System.nanoTime();
    setDeadline(Math.min(left, MAX_AUTH_OK_DELAY.toNanos()), () -> acceptEarly(accepted));
    try {
      Engine engine = engines.route(accepted.identity());
      FrameRules rules = services.rules(engines, engine, accepted.identity().role());
      engine
          .connect(accepted.identity(), accepted.grant(), channel.eventLoop())
          .whenComplete(
              (upstream, fault) ->
                  onLoop(
                      () -> {
                        if (fault != null) {
                          refuse(EngineException.of(fault).kind());
                        } else if (over) {
                          upstream.close();
                        } else {
                          Runnable count = services.observations()::refusedFrame;
                          Relay relay = new Relay(channel, upstream, rules, count);
                          establish(accepted, relay, relay::start);
                        }
                      }));
    } catch (EngineException e) {
      refuse(e.kind());
    }
  }

  /** An engine makes only a few accounts a second. The client's first frames wait for its own. */
  private void acceptEarly(Outcome.Accepted accepted) {
    sentAuthOk = true;
    channel.writeAndFlush(Frames.buffer(accepted.reply()), channel.voidPromise());
    setDeadline(MAX_ENGINE_QUEUE.toNanos(), () -> refuse(EngineException.Kind.ENGINE_UNAVAILABLE));
  }

  private void setDeadline(long nanos, Runnable late) {
    if (deadline != null) {
      deadline.cancel(false);
    }
    deadline = channel.eventLoop().schedule(late, nanos, NANOSECONDS);
  }

  private void establish(Outcome.Accepted accepted, Session next, Runnable start) {
    record(null);
    session = next;
    if (!sentAuthOk) {
      channel.write(Frames.buffer(accepted.reply()), channel.voidPromise());
    }
    start.run();
    ChannelHandlerContext context = channel.pipeline().context(this);
    channel.config().setAutoRead(true);
    ByteBuf ahead = input.rest();
    if (ahead.isReadable()) {
      context.fireChannelRead(ahead).fireChannelReadComplete();
    }
    channel.pipeline().remove(this);
    channel.flush();
  }

  private void grantEnded(String cause) {
    if (session == null) {
      refuse(cause, sentAuthOk ? EndReason.of(cause) : AuthFail.DENIED.reason());
    } else {
      services.observations().ended(cause);
      session.end(EndReason.of(cause));
    }
  }

  private void closed() {
    record(GatewayCause.CLIENT_CLOSED.wireName());
    releaseTicket();
  }

  /** A step keeps its place until it is back, or closing would let one address queue any number. */
  private void releaseTicket() {
    if (!atRealm) {
      ticket.finish();
      if (!channel.isOpen()) {
        ticket.close();
      }
    }
  }

  private void refuse(GatewayCause cause) {
    refuse(cause.wireName(), cause.reason());
  }

  private void refuse(EngineException.Kind kind) {
    refuse(kind.wireName(), kind.reason());
  }

  private void refuse(String cause, String reason) {
    if (!record(cause)) {
      return;
    }
    if (reason.isEmpty()) {
      channel.close();
    } else if (sentAuthOk) {
      // Closing with unread input would reset the connection, and lose the frame.
      channel.config().setAutoRead(true);
      Frames.closeWith(channel, Frame.of(FrameKind.ERROR, 0, reason));
    } else {
      Frames.closeWith(
          channel, Frame.of(FrameKind.AUTH_FAIL, correlationId, new AuthFail(reason).payload()));
    }
  }

  /** Ends the handshake with its one audit line. False if it had ended already. */
  private boolean record(@Nullable String cause) {
    if (over) {
      return false;
    }
    over = true;
    releaseTicket();
    // Walking away from a challenge has cost the realm as much as a wrong answer would have.
    if (cause != null && tried && identity == null && !BLAMELESS.contains(cause)) {
      ticket.failed();
    }
    if (deadline != null) {
      deadline.cancel(false);
    }
    Optional<Handshake> began = Optional.ofNullable(handshake);
    AuditLog.Line line =
        new AuditLog.Line(
            services.clock().instant(),
            peer,
            began.flatMap(Handshake::method).orElse(null),
            identity,
            began.flatMap(Handshake::claimedName).orElse(null),
            cause);
    services.observations().handshake(line, System.nanoTime() - started);
    handshake = null;
    return true;
  }

  private void onLoop(Runnable work) {
    if (channel.eventLoop().inEventLoop()) {
      work.run();
    } else {
      channel.eventLoop().execute(work);
    }
  }
}
