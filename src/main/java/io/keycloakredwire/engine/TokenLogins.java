package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** Judges tokens and API keys: from memory, by the realm's keys, and by asking the realm. */
final class TokenLogins {
  private static final int MAX_REPORTS_IN_FLIGHT = 4;

  private final JwtCheck jwts;
  private final KnownTokens known;
  private final GrantRegistry grants;
  private final RealmMonitor monitor;
  private final @Nullable ServiceAccount account;
  private final Executor calls;
  private final Clock clock;
  private final Semaphore reports = new Semaphore(MAX_REPORTS_IN_FLIGHT);

  TokenLogins(
      JwtCheck jwts,
      KnownTokens known,
      GrantRegistry grants,
      RealmMonitor monitor,
      @Nullable ServiceAccount account,
      Executor calls,
      Clock clock) {
    this.jwts = jwts;
    this.known = known;
    this.grants = grants;
    this.monitor = monitor;
    this.account = account;
    this.calls = calls;
    this.clock = clock;
  }

  /** Does not block. */
  Optional<Outcome> recall(String key, String peer, FrameHeader asked) {
    return known.find(key, peer).map(entry -> accept(entry, asked));
  }

  /** Blocks. The step is the client's AuthResponse, and the token is the one in it. */
  Outcome judge(String key, Secret token, StepRequest sent, FrameHeader asked)
      throws RealmException {
    // An older JAR takes only the bare token.
    String payload = requireNonNull(sent.method()).response(token);
    StepRequest step =
        new StepRequest(sent.frame(), payload, null, sent.method(), sent.peer(), null, false);
    Instant expires = Instant.MAX;
    if (account == null || !token.isApiKey()) {
      JwtCheck.Result result = check(token);
      if (result instanceof JwtCheck.Invalid invalid) {
        report(step);
        return Handshake.refusal(asked, AuthFail.DENIED, invalid.cause());
      }
      expires =
          result instanceof JwtCheck.Valid valid
              ? valid.expires()
              : ((JwtCheck.Undecided) result).expires();
      if (account == null) {
        if (!(result instanceof JwtCheck.Valid valid)) {
          return Handshake.refusal(
              asked, AuthFail.DENIED, ((JwtCheck.Undecided) result).withoutRealm());
        }
        Grant grant =
            grants.expiring(key, lifetime(expires)).described(valid.impersonator(), valid.client());
        return remember(key, new KnownTokens.Known(valid.identity(), grant, expires), asked);
      }
    }
    StepReply reply = grants.step(step);
    if (reply instanceof StepReply.Accepted accepted) {
      Grant grant = grants.confirmed(accepted);
      return remember(key, new KnownTokens.Known(accepted.identity(), grant, expires), asked);
    }
    if (reply instanceof StepReply.Refused refused) {
      return new Outcome.Refused(
          asked.reply(FrameKind.AUTH_FAIL, reply.payload()), refused.cause());
    }
    throw new RealmException("The realm answered a token with a challenge");
  }

  private JwtCheck.Result check(Secret token) throws RealmException {
    Optional<RealmConfiguration> settings = monitor.known();
    return jwts.check(token, settings.isPresent() ? settings.get() : monitor.refresh());
  }

  /** A token that only the allowance for clock skew let in has what is left of that allowance. */
  private Duration lifetime(Instant expires) {
    Duration left = Duration.between(clock.instant(), expires);
    Duration longest = Duration.ofDays(365);
    if (left.isNegative()) {
      return left.plus(JwtCheck.SKEW);
    }
    return left.compareTo(longest) > 0 ? longest : left;
  }

  /**
   * Has the realm record a refusal that it did not make. The client does not wait for that, and in
   * a flood the rest go unreported, so forged tokens cannot load Keycloak.
   */
  private void report(StepRequest step) {
    ServiceAccount realm = account;
    if (realm == null || !reports.tryAcquire()) {
      return;
    }
    StepRequest refused =
        new StepRequest(
            step.frame(), step.payload(), step.state(), step.method(), step.peer(), null, true);
    try {
      calls.execute(
          () -> {
            try {
              realm.step(refused);
            } catch (RealmException e) {
              monitor.report(e);
            } finally {
              reports.release();
            }
          });
    } catch (RejectedExecutionException e) {
      reports.release();
    }
  }

  Outcome remember(String key, KnownTokens.Known entry, FrameHeader asked) {
    known.put(key, entry);
    return accept(entry, asked);
  }

  private static Outcome accept(KnownTokens.Known entry, FrameHeader asked) {
    Frame reply = asked.reply(FrameKind.AUTH_OK, AuthOk.of(entry.identity(), null).payload());
    return new Outcome.Accepted(reply, entry.identity(), entry.grant());
  }
}
