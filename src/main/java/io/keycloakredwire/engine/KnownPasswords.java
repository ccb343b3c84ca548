package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.protocol.scram.Remembered;
import io.keycloakredwire.protocol.scram.ServerFirst;
import io.keycloakredwire.protocol.scram.Verifier;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The database passwords that the realm lets this server check itself, and what it needs to answer
 * every other name in the same way. A login counts only while its grant holds.
 */
final class KnownPasswords {
  /** How long a grant is kept after its last login, if no connection keeps it longer. */
  private static final Duration MAX_IDLE = Duration.ofHours(1);

  /** How long a time that the realm took stands for its present speed. */
  private static final Duration RECENT = Duration.ofSeconds(10);

  private static final int SAMPLES = 16;

  /** For one user. Further tenants and addresses go to the realm each time. */
  private static final int MAX_LOGINS = 256;

  private final Cache<String, User> users;

  /**
   * The realm's challenges, for real and unknown names alike, to repeat while it is down. The key
   * is a hash, since a stranger chooses how long a name is.
   */
  private final Cache<String, Verifier> challenges;

  private final AtomicReferenceArray<@Nullable Sample> samples =
      new AtomicReferenceArray<>(SAMPLES);
  private final LongSupplier nanos;
  private volatile @Nullable Decoys decoys;
  private volatile long pollTook;

  /** The realm checked it at this time of {@code nanos}. */
  record Login(Identity identity, Grant grant, long at) {}

  /**
   * The logins are by what precedes the user name, which is a tenant and a slash or nothing, and
   * then by the address if their grant is bound to one.
   */
  record User(Verifier verifier, Map<String, Login> logins) {}

  private record Decoys(Secret salts, int iterations) {}

  private record Sample(long at, long took) {}

  KnownPasswords(int maxSize, LongSupplier nanos) {
    this.nanos = nanos;
    users =
        Caffeine.newBuilder()
            .maximumSize(maxSize)
            .executor(Runnable::run)
            .<String, User>evictionListener((name, user, cause) -> letGo(requireNonNull(user)))
            .build();
    challenges = Caffeine.newBuilder().maximumSize(maxSize).executor(Runnable::run).build();
  }

  /** Whether any login was remembered since the realm began to allow it. */
  boolean areInUse() {
    return decoys != null;
  }

  void put(String name, Remembered given, Identity identity, Grant grant) {
    Login login = new Login(identity, grant, nanos.getAsLong());
    decoys = new Decoys(given.salts(), given.iterations());
    keep(login);
    users
        .asMap()
        .compute(
            Remembered.username(name),
            (username, before) -> {
              Map<String, Login> logins = new HashMap<>();
              if (before != null && before.verifier.encode().equals(given.verifier().encode())) {
                logins.putAll(before.logins);
                logins.values().removeIf(each -> each.grant.hasEnded());
              }
              if (logins.size() < MAX_LOGINS) {
                logins.put(prefix(name) + requireNonNullElse(login.grant.peer(), ""), login);
              }
              return new User(given.verifier(), Map.copyOf(logins));
            });
    // The verifier leaves memory with the last grant that it served.
    login.grant.afterEnd(
        () ->
            users
                .asMap()
                .computeIfPresent(
                    Remembered.username(name), (username, user) -> isOver(user) ? null : user));
  }

  /** The user, if this very name has a login that still holds. */
  Optional<User> find(String name, String peer) {
    return Optional.ofNullable(users.getIfPresent(Remembered.username(name)))
        .filter(user -> login(user, name, peer).isPresent());
  }

  /**
   * Whether the realm should see this login again, so that it knows that the password is in use.
   */
  boolean isDue(User user, String name, String peer) {
    return login(user, name, peer)
        .filter(login -> nanos.getAsLong() - login.at >= MAX_IDLE.toNanos())
        .isPresent();
  }

  static Optional<Login> login(User user, String name, String peer) {
    return holding(user, prefix(name)).or(() -> holding(user, prefix(name) + peer));
  }

  private static Optional<Login> holding(User user, String key) {
    return Optional.ofNullable(user.logins.get(key)).filter(login -> !login.grant.hasEnded());
  }

  /** False if its grant has ended. */
  boolean keep(Login login) {
    return login.grant.keep(nanos.getAsLong() + MAX_IDLE.toNanos());
  }

  /** A verifier that takes no proof, with the salt that the realm would most likely give. */
  Optional<Verifier> decoy(String name) {
    Decoys now = decoys;
    if (now == null) {
      return Optional.empty();
    }
    String username = Remembered.username(name);
    User user = users.getIfPresent(username);
    Verifier seen = user == null ? challenges.getIfPresent(Sha256.textOf(username)) : user.verifier;
    return Optional.of(
        seen == null
            ? Verifier.decoy(Remembered.salt(now.salts, username), now.iterations)
            : Verifier.decoy(seen.salt(), seen.iterations()));
  }

  /** Notes a challenge of the realm, and how many nanoseconds it took. */
  void saw(String name, ServerFirst challenge, long took) {
    challenges.put(
        Sha256.textOf(Remembered.username(name)),
        Verifier.decoy(challenge.salt(), challenge.iterations()));
    samples.set(ThreadLocalRandom.current().nextInt(SAMPLES), new Sample(nanos.getAsLong(), took));
  }

  /** How long the realm would take over a name, as one of its recent answers did. */
  long realmDelay() {
    int first = ThreadLocalRandom.current().nextInt(SAMPLES);
    long now = nanos.getAsLong();
    for (int i = 0; i < SAMPLES; i++) {
      Sample sample = samples.get((first + i) % SAMPLES);
      if (sample != null && now - sample.at < RECENT.toNanos()) {
        return sample.took;
      }
    }
    return pollTook;
  }

  /** Forgets everything once the realm no longer allows it. */
  void polled(boolean allowed, long took) {
    pollTook = took;
    if (!allowed && (decoys != null || users.estimatedSize() > 0)) {
      decoys = null;
      users.asMap().values().forEach(this::letGo);
      users.invalidateAll();
      challenges.invalidateAll();
    }
  }

  private static boolean isOver(User user) {
    return user.logins.values().stream().allMatch(login -> login.grant.hasEnded());
  }

  private void letGo(User user) {
    user.logins
        .values()
        .forEach(
            login -> login.grant.keepOnly(nanos.getAsLong() + GrantRegistry.HANDOVER.toNanos()));
  }

  private static String prefix(String name) {
    return name.substring(0, name.indexOf('/') + 1);
  }
}
