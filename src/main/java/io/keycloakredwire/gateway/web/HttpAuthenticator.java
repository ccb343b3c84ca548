package io.keycloakredwire.gateway.web;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.door.AdmissionControl;
import io.keycloakredwire.gateway.door.GatewayCause;
import io.keycloakredwire.gateway.door.GatewayServices;
import io.keycloakredwire.gateway.door.LoginAttempt;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.gateway.rest.Routes;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Who is behind an HTTP connection's requests. Until a request's credential is accepted, the
 * connection counts as an unfinished handshake, under the same limits as a driver's.
 */
final class HttpAuthenticator {
  /** A session outlives its token's expiry and a request must not, so a token is looked at anew. */
  private static final Duration TOKEN_IS_GOOD_FOR = Duration.ofSeconds(1);

  private static final Duration MAX_ENGINE_WAIT = Duration.ofSeconds(66);

  private final WebServer web;
  private final GatewayServices services;
  private final EventLoop loop;
  private final InetAddress peer;
  private final AdmissionControl.Ticket ticket;
  private final SessionPool pool;
  private boolean inHandshake = true;
  private boolean holdsMemory;
  private boolean accepted;
  private boolean waiting;
  private boolean left;

  HttpAuthenticator(WebServer web, Channel channel, InetAddress peer) {
    this.web = web;
    this.peer = peer;
    services = web.services();
    loop = channel.eventLoop();
    pool = web.pool(loop);
    ticket = services.admission().ticket(() -> channel.eventLoop().execute(channel::close));
  }

  static HttpFailure failure(GatewayCause cause) {
    int status =
        switch (cause) {
          case TOO_MANY_FAILURES -> 429;
          case HANDSHAKE_TIMEOUT -> 408;
          default -> 503;
        };
    return new HttpFailure(status, cause.reason());
  }

  InetAddress peer() {
    return peer;
  }

  SessionPool pool() {
    return pool;
  }

  void arrive() throws HttpFailure {
    GatewayCause refusal = ticket.open().or(() -> ticket.from(peer)).orElse(null);
    if (refusal != null) {
      attempt(null, null).audit(services, null, refusal.wireName());
      throw failure(refusal);
    }
  }

  /** Finds memory for a credential of this size, until it is accepted or the client leaves. */
  boolean hold(int bytes) {
    holdsMemory |= bytes > FrameHeader.MAX_HANDSHAKE_FRAME;
    return ticket.hold(bytes);
  }

  /** A request is being answered. Tells whether the connection may wait for another. */
  boolean mayStay() {
    boolean known = accepted;
    accepted = false;
    return known || enterHandshake().isEmpty();
  }

  /** It keeps its place until the realm has answered, or closing would let it queue any number. */
  void leave() {
    left = true;
    if (!waiting) {
      ticket.close();
    }
  }

  /** Yields a session of this credential: one that waits, or else a new one. */
  void withSession(
      HttpCredential credential,
      @Nullable String clientName,
      Consumer<PooledSession> then,
      Consumer<HttpFailure> otherwise) {
    SessionPool.Key key =
        new SessionPool.Key(credential.method(), web.hash(credential), peer, clientName);
    // Or a right guess would get in while the wrong ones cost nothing.
    PooledSession idle = ticket.hasFailedTooOften() ? null : pool.take(key);
    if (idle != null
        && (!(credential instanceof HttpCredential.Bearer)
            || idle.wasJudgedWithin(TOKEN_IS_GOOD_FOR))) {
      admit();
      then.accept(idle);
      return;
    }
    LoginAttempt attempt = attempt(credential, clientName);
    // A second look at a session's token is no new handshake.
    if (idle == null && !mayTry(credential, attempt, otherwise)) {
      return;
    }
    judge(
        credential,
        attempt,
        login -> {
          if (idle != null
              && idle.channel().isOpen()
              && idle.accepted().grant().equals(login.grant())) {
            idle.judged();
            admit();
            then.accept(idle);
          } else {
            discard(idle);
            join(new PooledSession(key, login, loop), attempt, then, otherwise);
          }
        },
        failure -> {
          discard(idle);
          otherwise.accept(failure);
        });
  }

  /** Yields the answer of {@code /auth/login}. */
  void logIn(
      HttpCredential.Password password,
      @Nullable String clientName,
      Consumer<JsonNode> then,
      Consumer<HttpFailure> otherwise) {
    LoginAttempt attempt = attempt(password, clientName);
    if (!mayTry(password, attempt, otherwise)) {
      return;
    }
    judge(
        password,
        attempt,
        login -> {
          LoginTokens.Issued issued = web.tokens().issue(login);
          attempt.audit(services, login, null);
          admit();
          then.accept(
              Routes.describe(login.identity())
                  .put("token", issued.token().reveal())
                  .put("expires_at", issued.expires().toEpochMilli()));
        },
        otherwise);
  }

  /** Begins a handshake, or reports the limit that forbids one. */
  private boolean mayTry(
      HttpCredential credential, LoginAttempt attempt, Consumer<HttpFailure> otherwise) {
    GatewayCause limit =
        ticket.hasFailedTooOften() ? GatewayCause.TOO_MANY_FAILURES : enterHandshake().orElse(null);
    if (limit != null) {
      countUnjudged(credential);
      attempt.audit(services, null, limit.wireName());
      otherwise.accept(failure(limit));
    }
    return limit == null;
  }

  private void judge(
      HttpCredential credential,
      LoginAttempt attempt,
      Consumer<Outcome.Accepted> then,
      Consumer<HttpFailure> otherwise) {
    await(
        credential.judge(services.authenticator(), peer),
        (outcome, fault) -> {
          if (outcome instanceof Outcome.Accepted login) {
            then.accept(login);
            return;
          }
          Outcome.Refused refused = (Outcome.Refused) outcome;
          if (refused.isOutage()) {
            countUnjudged(credential);
          } else {
            ticket.failed();
          }
          attempt.audit(services, null, refused.cause());
          otherwise.accept(new HttpFailure(refused.isOutage() ? 503 : 401, reason(refused)));
        });
  }

  /**
   * The right password might have found a waiting session, so even this refusal tells something.
   */
  private void countUnjudged(HttpCredential credential) {
    if (credential instanceof HttpCredential.Password && !ticket.hasFailedTooOften()) {
      ticket.failed();
    }
  }

  private void join(
      PooledSession session,
      LoginAttempt attempt,
      Consumer<PooledSession> then,
      Consumer<HttpFailure> otherwise) {
    Outcome.Accepted login = session.accepted();
    // It keeps the grant under watch until the session does, and yields why it ended meanwhile.
    AtomicReference<@Nullable String> ended = new AtomicReference<>();
    Grant.Watch watch = login.grant().watch(ended::set);
    await(
        services.join(session.channel(), login).orTimeout(MAX_ENGINE_WAIT.toSeconds(), SECONDS),
        (serving, fault) -> {
          String cause = ended.get();
          if (fault == null && cause == null) {
            attempt.audit(services, login, null);
            attempt.serve(services, session.channel(), login, serving);
            watch.close();
            admit();
            then.accept(session);
            return;
          }
          watch.close();
          session.close();
          if (cause != null) {
            attempt.audit(services, login, cause);
            otherwise.accept(new HttpFailure(401, AuthFail.DENIED.reason()));
          } else {
            EngineException.Kind kind = EngineException.of(requireNonNull(fault)).kind();
            attempt.audit(services, login, kind.wireName());
            otherwise.accept(new HttpFailure(status(kind), kind.reason()));
          }
        });
  }

  /**
   * Holds the connection's place while the realm or the engine is asked. Never calls back inline.
   */
  private <T> void await(CompletableFuture<T> work, BiConsumer<T, @Nullable Throwable> then) {
    waiting = true;
    ticket.idle(false);
    work.whenComplete(
        (result, fault) ->
            loop.execute(
                () -> {
                  waiting = false;
                  try {
                    then.accept(result, fault);
                  } finally {
                    if (!waiting && left) {
                      ticket.close();
                    } else if (!waiting) {
                      ticket.idle(true);
                    }
                  }
                }));
  }

  private Optional<GatewayCause> enterHandshake() {
    Optional<GatewayCause> refusal = inHandshake ? Optional.empty() : ticket.again(peer);
    inHandshake = refusal.isEmpty();
    return refusal;
  }

  private void admit() {
    accepted = true;
    if (inHandshake || holdsMemory) {
      inHandshake = false;
      holdsMemory = false;
      ticket.finish();
    }
  }

  private LoginAttempt attempt(@Nullable HttpCredential credential, @Nullable String clientName) {
    return new LoginAttempt(
        SessionRegistry.newId(),
        System.nanoTime(),
        peer,
        credential == null ? null : credential.method(),
        credential instanceof HttpCredential.Password password ? password.name() : null,
        clientName == null ? null : Text.printable(clientName));
  }

  private static void discard(@Nullable PooledSession session) {
    if (session != null) {
      session.close();
    }
  }

  private static int status(EngineException.Kind kind) {
    return switch (kind) {
      case NO_ROUTE, PLATFORM_SCOPE, SHARED_ADMIN, FOREIGN_ACCOUNT, ACCOUNT_ROLE, SURPLUS_POLICY ->
          403;
      default -> 503;
    };
  }

  private static String reason(Outcome.Refused refused) {
    try {
      return AuthFail.parse(refused.reply().text()).reason();
    } catch (MalformedException e) {
      return AuthFail.DENIED.reason();
    }
  }
}
