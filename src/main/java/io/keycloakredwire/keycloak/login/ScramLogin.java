package io.keycloakredwire.keycloak.login;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.internals.Lockout;
import io.keycloakredwire.keycloak.scram.DatabasePasswords;
import io.keycloakredwire.keycloak.scram.ScramName;
import io.keycloakredwire.keycloak.scram.StoredVerifier;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.scram.ClientFirst;
import io.keycloakredwire.protocol.scram.Remembered;
import io.keycloakredwire.protocol.scram.ScramExchange;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/**
 * Both steps of a SCRAM login. A name without a verifier gets a decoy and goes through the same
 * steps, and every refusal is held until the same moment, so a client cannot tell them apart.
 */
public final class ScramLogin {
  /** Longer than the work that only some refusals need, such as counting a failure. */
  private static final Duration REFUSAL_FLOOR = Duration.ofMillis(50);

  private static final SecureRandom RANDOM = new SecureRandom();

  private final long started = System.nanoTime();
  private final RealmContext context;
  private final RealmKey key;
  private final @Nullable String tenant;
  private final String username;
  private final @Nullable UserModel user;
  private final UserVerifier found;
  private final Verifier verifier;

  /**
   * Looks up a SCRAM name, which is {@code alice} or {@code acme/alice}, or the same with an email.
   */
  public ScramLogin(RealmContext context, RealmKey key, String name) {
    this.context = context;
    this.key = key;
    int slash = name.indexOf('/');
    tenant = slash < 0 ? null : name.substring(0, slash);
    // Keycloak ignores the case of a name, so the decoy has to as well.
    username = Remembered.username(name);
    user = ScramName.find(context, username);
    found =
        user == null
            ? new UserVerifier(null, Cause.USER_NOT_FOUND)
            : UserVerifier.of(context, user);
    // A gateway that remembers logins must make the same decoys while Keycloak is down.
    byte[] salt =
        remembers()
            ? Remembered.salt(DatabasePasswords.salts(key), username)
            : key.derive("salt", username);
    Verifier decoy = Verifier.decoy(salt, context.settings().number(Setting.SCRAM_ITERATIONS));
    verifier = found.stored() == null ? decoy : found.stored().verifier();
  }

  /** The proof, and for a valid one the server's signature. */
  public record Result(CredentialProof proof, @Nullable String serverSignature) {}

  public ScramExchange challenge(ClientFirst first) {
    return ScramExchange.begin(first, verifier, RANDOM);
  }

  public Result finish(ScramExchange exchange, String payload, String peer)
      throws MalformedException {
    return judge(exchange.finish(payload, verifier).orElse(null), peer);
  }

  /** Goes the way of a wrong proof. */
  public Result fail(String peer) {
    return judge(null, peer);
  }

  /**
   * What a gateway may keep after a right proof. Never for an account password, nor for a login by
   * email, since an address can pass to another user while the grant holds.
   */
  public StepReply.@Nullable Password toRemember() {
    return remembers()
            && !isForAccountPassword()
            && user != null
            && username.equalsIgnoreCase(user.getUsername())
        ? new Remembered(
                verifier,
                DatabasePasswords.salts(key),
                context.settings().number(Setting.SCRAM_ITERATIONS))
            .toSend()
        : null;
  }

  private boolean remembers() {
    return context.settings().flag(Setting.SCRAM_REMEMBER);
  }

  private Result judge(@Nullable String signature, String peer) {
    if (countsGuesses() && !takeTurn(signature != null, peer)) {
      return refuse(Cause.TOO_MANY_GUESSES);
    }
    StoredVerifier stored = found.stored();
    if (user == null || stored == null) {
      return refuse(requireNonNull(found.obstacle()));
    }
    if (signature == null) {
      return refuse(Cause.WRONG_PASSWORD);
    }
    if (found.obstacle() != null) {
      return refuse(found.obstacle());
    }
    GrantBasis basis =
        isForAccountPassword()
            ? new GrantBasis.AccountPassword(stored.binding())
            : new GrantBasis.DatabasePassword(stored.binding());
    return new Result(new CredentialProof.Valid(user, tenant, Role.ADMIN, basis), signature);
  }

  /** Call this once the access rule has had its say. */
  public void conclude(boolean accepted, String peer) {
    if (!accepted) {
      long due = started + REFUSAL_FLOOR.toNanos();
      AfterCommit.run(
          context.session(),
          () -> {
            while (due - System.nanoTime() > 0) {
              LockSupport.parkNanos(due - System.nanoTime());
            }
          });
    } else if (user != null && isForAccountPassword()) {
      // A pool that uses a database password must not wipe out guesses at the account's own.
      new Lockout(context.session(), context.realm()).succeeded(user, peer);
    }
  }

  /** Whether the proof is checked against the password that also signs in to Keycloak. */
  public boolean isForAccountPassword() {
    return found.stored() != null && found.stored().type().equals(CredentialTypes.ACCOUNT_VERIFIER);
  }

  /** The same for every name, so that it shows nothing about this one. */
  private boolean countsGuesses() {
    return context.realm().isBruteForceProtected()
        && context.settings().flag(Setting.SCRAM_ACCOUNT_PASSWORD);
  }

  /**
   * Only a guess at the account password is counted. One at a database password cannot succeed, and
   * goes the way of an unknown name.
   *
   * <p>The lockout is first read after this, so it holds every guess that went before.
   */
  private boolean takeTurn(boolean right, String peer) {
    GuessTurn turn =
        new GuessTurn(
            context, user == null ? username : user.getUsername().toLowerCase(Locale.ROOT));
    if (right && (!isForAccountPassword() || !turn.isTaken())) {
      return true;
    }
    if (!turn.take()) {
      return false;
    }
    Lockout lockout = new Lockout(context.session(), context.realm());
    if (!right
        && user != null
        && isForAccountPassword()
        && user.isEnabled()
        && !lockout.isLocked(user)) {
      Lockout.Tally before = lockout.tally(user.getId());
      turn.releaseOnceCounted(user.getId(), before, lockout.failed(user, peer));
    } else {
      turn.release();
    }
    return true;
  }

  private Result refuse(Cause cause) {
    return new Result(new CredentialProof.Invalid(cause, user), null);
  }
}
