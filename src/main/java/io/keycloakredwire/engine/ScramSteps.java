package io.keycloakredwire.engine;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.StepFrame;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.scram.ClientFirst;
import io.keycloakredwire.protocol.scram.Remembered;
import io.keycloakredwire.protocol.scram.ScramExchange;
import io.keycloakredwire.protocol.scram.ServerFirst;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The two SCRAM steps of one handshake. The realm takes them, unless the password is remembered or
 * the realm is down. Whoever does, a wrong proof meets the same frames after the same time.
 */
final class ScramSteps {
  /** Hides whether Keycloak found a name in its cache, which only a real user's can be in. */
  private static final long FLOOR = Duration.ofMillis(10).toNanos();

  /** Answers that are due within this span go out together, which saves waking for each. */
  private static final long GRID = Duration.ofMillis(2).toNanos();

  /** As long as the realm gives an exchange. */
  private static final long LIFETIME = Duration.ofSeconds(30).toNanos();

  private static final SecureRandom RANDOM = new SecureRandom();

  private final Handshake handshake;
  private final Authenticator authenticator;
  private final KnownPasswords passwords;
  private final String peer;
  private final String firstMessage;
  private final ClientFirst first;
  private final long began = System.nanoTime();

  /** The realm's, if it made the challenge. */
  private volatile @Nullable String state;

  private volatile @Nullable OwnChallenge own;

  /**
   * A challenge that this server made.
   *
   * @param user null for a decoy
   */
  private record OwnChallenge(
      ScramExchange exchange,
      Verifier verifier,
      KnownPasswords.@Nullable User user,
      boolean inOutage) {}

  ScramSteps(Handshake handshake, Authenticator authenticator, String peer, String firstMessage)
      throws MalformedException {
    this.handshake = handshake;
    this.authenticator = authenticator;
    this.passwords = authenticator.passwords();
    this.peer = peer;
    this.firstMessage = firstMessage;
    first = ClientFirst.parse(firstMessage);
  }

  String name() {
    return first.name();
  }

  CompletableFuture<Outcome> challenge(FrameHeader asked) {
    KnownPasswords.User user =
        passwords.areInUse() ? passwords.find(name(), peer).orElse(null) : null;
    boolean down = passwords.areInUse() && authenticator.monitor().isDown();
    if (down) {
      // No name goes to the realm now, so the polls must find out soon when it is back.
      authenticator.monitor().resumeChecks();
    }
    if (user != null && (down || !passwords.isDue(user, name(), peer))) {
      return held(
          challenge(asked, user.verifier(), user, down), began, down ? 0 : passwords.realmDelay());
    }
    Optional<Outcome> decoy = down ? decoy(asked) : Optional.empty();
    if (decoy.isPresent()) {
      return held(decoy.get(), began, 0);
    }
    return handshake
        .later(asked, () -> relay(firstMessage, asked))
        .thenApply(
            outcome ->
                outcome instanceof Outcome.Refused refused && refused.isOutage()
                    ? inOutage(asked, user).orElse(outcome)
                    : outcome)
        .thenCompose(
            outcome ->
                outcome instanceof Outcome.Continue
                    ? held(outcome, began, 0)
                    : completedFuture(outcome));
  }

  CompletableFuture<Outcome> finish(String message, FrameHeader asked) {
    long start = System.nanoTime();
    return judge(message, asked, start)
        .thenCompose(
            outcome ->
                outcome instanceof Outcome.Refused && passwords.areInUse()
                    ? held(outcome, start, 0)
                    : completedFuture(outcome));
  }

  private CompletableFuture<Outcome> judge(String message, FrameHeader asked, long now) {
    OwnChallenge made = own;
    if (made == null) {
      return handshake.later(asked, () -> relay(message, asked));
    }
    String signature;
    try {
      signature = made.exchange.finish(message, made.verifier).orElse(null);
    } catch (MalformedException e) {
      return held(Handshake.malformed(asked, e), now, made.inOutage ? 0 : passwords.realmDelay());
    }
    KnownPasswords.Login login =
        made.user == null ? null : KnownPasswords.login(made.user, name(), peer).orElse(null);
    if (signature != null && login != null && now - began < LIFETIME && passwords.keep(login)) {
      Frame reply =
          asked.reply(FrameKind.AUTH_OK, AuthOk.of(login.identity(), signature).payload());
      return completedFuture(new Outcome.Accepted(reply, login.identity(), login.grant()));
    }
    if (made.inOutage || authenticator.monitor().isDown()) {
      return completedFuture(
          Handshake.refusal(asked, Handshake.OUTAGE, LocalCause.REALM_UNAVAILABLE));
    }
    return handshake.later(asked, () -> report(asked));
  }

  private Optional<Outcome> inOutage(FrameHeader asked, KnownPasswords.@Nullable User user) {
    return user == null ? decoy(asked) : Optional.of(challenge(asked, user.verifier(), user, true));
  }

  private Optional<Outcome> decoy(FrameHeader asked) {
    return passwords.decoy(name()).map(verifier -> challenge(asked, verifier, null, true));
  }

  private Outcome challenge(
      FrameHeader asked, Verifier verifier, KnownPasswords.@Nullable User user, boolean inOutage) {
    ScramExchange exchange = ScramExchange.begin(first, verifier, RANDOM);
    own = new OwnChallenge(exchange, verifier, user, inOutage);
    return new Outcome.Continue(
        asked.reply(FrameKind.AUTH_REQUEST, exchange.serverFirst().message()));
  }

  /** The realm records it, and takes as long over it as over any wrong proof. */
  private Outcome report(FrameHeader asked) throws RealmException {
    StepReply answer =
        authenticator
            .account()
            .orElseThrow()
            .step(
                new StepRequest(
                    StepFrame.AUTH_RESPONSE,
                    firstMessage,
                    null,
                    AuthMethod.SCRAM,
                    peer,
                    null,
                    true));
    return answer instanceof StepReply.Refused refused
        ? new Outcome.Refused(asked.reply(FrameKind.AUTH_FAIL, refused.payload()), refused.cause())
        : Handshake.refusal(asked, AuthFail.DENIED, Cause.WRONG_PASSWORD);
  }

  private Outcome relay(String message, FrameHeader asked)
      throws RealmException, MalformedException {
    boolean isFinal = state != null;
    StepReply answer =
        authenticator
            .grants()
            .step(
                new StepRequest(
                    StepFrame.AUTH_RESPONSE,
                    message,
                    state,
                    isFinal ? null : AuthMethod.SCRAM,
                    peer,
                    null,
                    false,
                    isFinal));
    Outcome outcome = handshake.outcome(answer, asked);
    if (answer instanceof StepReply.Next next) {
      state = next.state();
      if (passwords.areInUse()) {
        passwords.saw(name(), ServerFirst.parse(next.payload()), System.nanoTime() - began);
      }
    } else if (answer instanceof StepReply.Accepted realm
        && realm.remembered() != null
        && outcome instanceof Outcome.Accepted accepted) {
      passwords.put(
          name(), Remembered.of(realm.remembered()), accepted.identity(), accepted.grant());
    }
    return outcome;
  }

  /** Yields it no sooner than the floor, nor than so many nanoseconds, after the start. */
  private CompletableFuture<Outcome> held(Outcome outcome, long start, long delay) {
    long due = Math.floorDiv(start + Math.max(FLOOR, delay), GRID) * GRID + GRID;
    return handshake.at(due, outcome);
  }
}
