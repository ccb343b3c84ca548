package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.StepFrame;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.WireName;
import java.net.InetAddress;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client's handshake. Give it each frame, the next only once the last one's outcome is in. */
public final class Handshake {
  private static final Logger LOG = LoggerFactory.getLogger(Handshake.class);
  static final AuthFail OUTAGE =
      new AuthFail("the identity provider (Keycloak) is unavailable; try again later");
  private static final AuthFail TURNED_OFF =
      new AuthFail("the realm does not have RedWire enabled");
  private static final Set<AuthMethod> TOKEN_METHODS =
      Set.of(AuthMethod.OAUTH_JWT, AuthMethod.BEARER);

  /** No frame is expected: one is being judged, or the handshake is over. */
  private static final int NONE = -1;

  private final Authenticator authenticator;
  private final String peer;
  private final @Nullable X509Certificate certificate;
  private final AtomicInteger expected = new AtomicInteger(FrameKind.HELLO);
  private volatile @Nullable AuthMethod method;
  private volatile @Nullable ScramSteps scram;
  private volatile @Nullable ScheduledExecutorService timer;
  private volatile @Nullable String clientName;

  interface Step {
    Outcome run() throws RealmException, MalformedException;
  }

  Handshake(Authenticator authenticator, InetAddress peer, @Nullable X509Certificate certificate) {
    this.authenticator = authenticator;
    this.peer = peer.getHostAddress();
    this.certificate = certificate;
  }

  /**
   * Has the answers that are held back for some milliseconds complete on this executor. A server
   * that names the connection's event loop saves a change of threads for each SCRAM login.
   */
  public Handshake timedBy(ScheduledExecutorService executor) {
    timer = executor;
    return this;
  }

  /** Judges the client's next frame. The future never fails: a fault is a refusal too. */
  public CompletableFuture<Outcome> accept(Frame frame) {
    FrameHeader asked = frame.header();
    int kind = expected.getAndSet(NONE);
    CompletableFuture<Outcome> outcome;
    try {
      if (asked.kind() != kind) {
        throw new MalformedException(
            kind == FrameKind.HELLO ? "expected Hello" : "expected one AuthResponse");
      }
      int max =
          kind == FrameKind.HELLO ? FrameHeader.MAX_HANDSHAKE_FRAME : FrameHeader.MAX_AUTH_RESPONSE;
      if (asked.flags() != 0 || asked.length() > max) {
        throw new MalformedException("this frame has no flags and at most " + max / 1024 + " KiB");
      }
      outcome = kind == FrameKind.HELLO ? hello(frame) : authResponse(frame);
    } catch (MalformedException e) {
      outcome = completedFuture(malformed(asked, e));
    }
    return outcome.thenApply(
        result -> {
          if (result instanceof Outcome.Continue) {
            expected.set(FrameKind.AUTH_RESPONSE);
          }
          return result;
        });
  }

  /** The method, once Hello has settled it. */
  public Optional<AuthMethod> method() {
    return Optional.ofNullable(method);
  }

  /** The name that a SCRAM client gave. It is the client's own text, and proves nothing. */
  public Optional<String> claimedName() {
    return Optional.ofNullable(scram).map(ScramSteps::name);
  }

  /** What the client's program called itself in Hello. That too proves nothing. */
  public Optional<String> clientName() {
    return Optional.ofNullable(clientName);
  }

  private CompletableFuture<Outcome> hello(Frame frame) throws MalformedException {
    String payload = frame.text();
    Hello hello = Hello.parse(payload);
    clientName = hello.clientName();
    FrameHeader asked = frame.header();
    Optional<Outcome> quick = authenticator.monitor().known().flatMap(c -> ack(hello, c, asked));
    if (quick.isPresent()) {
      return completedFuture(quick.get());
    }
    return later(
        asked,
        () -> {
          RealmConfiguration fresh = authenticator.monitor().refresh();
          Optional<Outcome> ack = ack(hello, fresh, asked);
          if (ack.isPresent()) {
            return ack.get();
          }
          Optional<ServiceAccount> account = authenticator.account();
          if (account.isPresent()) {
            // For the realm's event. The answer is the same.
            account
                .get()
                .step(new StepRequest(StepFrame.HELLO, payload, null, null, peer, null, true));
          }
          return refusal(
              asked, new AuthFail(hello.mismatch(served(fresh))), Cause.NO_SHARED_METHOD);
        });
  }

  private Optional<Outcome> ack(Hello hello, RealmConfiguration realm, FrameHeader asked) {
    Optional<AuthMethod> chosen = hello.choose(served(realm), certificate != null);
    method = chosen.orElse(null);
    return chosen.map(
        m -> new Outcome.Continue(asked.reply(FrameKind.HELLO_ACK, hello.ack(m).payload())));
  }

  private Set<AuthMethod> served(RealmConfiguration realm) {
    return authenticator.account().isPresent()
        ? realm.authMethods()
        : realm.authMethods().stream().filter(TOKEN_METHODS::contains).collect(Collectors.toSet());
  }

  private CompletableFuture<Outcome> authResponse(Frame frame) throws MalformedException {
    FrameHeader asked = frame.header();
    AuthMethod chosen = requireNonNull(method);
    if (TOKEN_METHODS.contains(chosen)) {
      return token(chosen, frame);
    }
    String payload = frame.text();
    if (chosen != AuthMethod.SCRAM) {
      return later(asked, () -> outcome(authenticator.grants().step(step(payload)), asked));
    }
    ScramSteps steps = scram;
    if (steps != null) {
      return steps.finish(payload, asked);
    }
    steps = new ScramSteps(this, authenticator, peer, payload);
    scram = steps;
    return steps.challenge(asked);
  }

  /** Yields the outcome at this time of {@link System#nanoTime}. */
  CompletableFuture<Outcome> at(long due, Outcome outcome) {
    CompletableFuture<Outcome> held = new CompletableFuture<>();
    long wait = due - System.nanoTime();
    ScheduledExecutorService own = timer;
    if (own == null || own.isShutdown()) {
      return held.completeOnTimeout(outcome, wait, NANOSECONDS);
    }
    own.schedule(() -> held.complete(outcome), wait, NANOSECONDS);
    return held;
  }

  private CompletableFuture<Outcome> token(AuthMethod chosen, Frame frame)
      throws MalformedException {
    FrameHeader asked = frame.header();
    TokenLogins tokens = authenticator.tokens();
    Optional<Outcome> known = tokens.recall(KnownTokens.key(chosen, frame.payload()), peer, asked);
    if (known.isPresent()) {
      return completedFuture(known.get());
    }
    String payload = frame.text();
    Secret token = chosen.token(payload);
    String key = KnownTokens.key(chosen, chosen.response(token).getBytes(UTF_8));
    LoginTokens issuer =
        authenticator.loginTokens().filter(own -> own.recognises(token)).orElse(null);
    Step judge =
        issuer == null
            ? () -> tokens.judge(key, token, step(payload), asked)
            : () -> issuer.redeem(key, token, peer, asked);
    return tokens
        .recall(key, peer, asked)
        .map(CompletableFuture::completedFuture)
        .orElseGet(() -> later(asked, judge));
  }

  Outcome outcome(StepReply answer, FrameHeader asked) {
    Frame reply = asked.reply(answer.frame().kind(), answer.payload());
    if (answer instanceof StepReply.Next) {
      return new Outcome.Continue(reply);
    }
    if (answer instanceof StepReply.Accepted accepted) {
      Grant grant = authenticator.grants().confirmed(accepted);
      return new Outcome.Accepted(reply, accepted.identity(), grant);
    }
    return new Outcome.Refused(reply, ((StepReply.Refused) answer).cause());
  }

  private StepRequest step(String payload) throws MalformedException {
    try {
      String der =
          method == AuthMethod.MTLS && certificate != null
              ? Base64.getEncoder().encodeToString(certificate.getEncoded())
              : null;
      return new StepRequest(StepFrame.AUTH_RESPONSE, payload, null, method, peer, der, false);
    } catch (CertificateEncodingException e) {
      throw new MalformedException("the client certificate is not readable");
    }
  }

  CompletableFuture<Outcome> later(FrameHeader asked, Step step) {
    return authenticator
        .call(() -> run(asked, step))
        .exceptionally(
            fault -> {
              if (!(fault instanceof TimeoutException
                  || fault instanceof RejectedExecutionException)) {
                LOG.error("A handshake step failed. {}", Faults.describe(fault));
              }
              return refusal(asked, OUTAGE, LocalCause.REALM_UNAVAILABLE);
            });
  }

  private Outcome run(FrameHeader asked, Step step) {
    try {
      Outcome outcome = step.run();
      if (outcome instanceof Outcome.Accepted) {
        authenticator.monitor().resumeChecks();
      }
      return outcome;
    } catch (MalformedException e) {
      return malformed(asked, e);
    } catch (RealmException e) {
      authenticator.monitor().report(e);
      return e.isTurnedOff()
          ? refusal(asked, TURNED_OFF, Cause.REDWIRE_DISABLED)
          : refusal(asked, OUTAGE, LocalCause.REALM_UNAVAILABLE);
    }
  }

  static Outcome malformed(FrameHeader asked, MalformedException e) {
    return refusal(asked, new AuthFail(String.valueOf(e.getMessage())), Cause.MALFORMED);
  }

  static Outcome refusal(FrameHeader asked, AuthFail answer, WireName cause) {
    return new Outcome.Refused(
        asked.reply(FrameKind.AUTH_FAIL, answer.payload()), cause.wireName());
  }
}
