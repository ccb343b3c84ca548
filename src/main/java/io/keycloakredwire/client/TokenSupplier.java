package io.keycloakredwire.client;

import io.keycloakredwire.protocol.Secret;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Hands out a valid access token, and renews it shortly before it expires. Any number of threads
 * may call it: one renews, and the others wait only if the old token has run out.
 */
public final class TokenSupplier {
  private static final Duration PAUSE_AFTER_FAULT = Duration.ofSeconds(2);

  private final ReentrantLock renewing = new ReentrantLock();
  private final TokenStore store;
  private final Renewal renewal;
  private final InstantSource clock;
  private volatile @Nullable Tokens current;
  private @Nullable IOException fault;
  private Instant retryAt = Instant.MIN;

  /**
   * Gets the next tokens of a login, as {@link OAuthClient#refresh} does. It runs under the store's
   * lock.
   */
  public interface Renewal {
    Tokens renew(Tokens old) throws IOException;
  }

  public TokenSupplier(TokenStore store, Renewal renewal) {
    this(store, renewal, InstantSource.system());
  }

  TokenSupplier(TokenStore store, Renewal renewal, InstantSource clock) {
    this.store = store;
    this.renewal = renewal;
    this.clock = clock;
  }

  /**
   * For a confidential client's service account. It signs in at once, so that a wrong secret shows
   * early.
   */
  public static TokenSupplier forService(OAuthClient client, LoginOptions options)
      throws IOException {
    return new TokenSupplier(
        TokenStore.inMemory(client.clientCredentials(options)),
        old -> client.clientCredentials(options));
  }

  /**
   * An access token that has not expired. While the realm is out of reach the old one serves as
   * long as it lasts.
   *
   * @throws LoginRequiredException if the login has ended
   */
  public Secret get() throws IOException {
    Tokens known = current;
    if (known != null && known.isFresh(clock.instant())) {
      return known.accessToken();
    }
    if (known == null || !isValid(known)) {
      LoginLocks.acquire(renewing);
    } else if (!renewing.tryLock()) {
      return known.accessToken();
    }
    try {
      return next().accessToken();
    } finally {
      renewing.unlock();
    }
  }

  private Tokens next() throws IOException {
    Tokens known = current;
    if (known == null || !known.isFresh(clock.instant())) {
      known = store.load();
      current = known;
    }
    if (known.isFresh(clock.instant())) {
      return known;
    }
    // The threads that queued behind a failed renewal share its failure instead of repeating it.
    if (fault == null || !clock.instant().isBefore(retryAt)) {
      try {
        return renew();
      } catch (LoginRequiredException | RefusedException e) {
        if (e instanceof LoginRequiredException && known.refreshToken() == null && isValid(known)) {
          // The realm has not ended this login; it only cannot be prolonged.
          return known;
        }
        current = null;
        throw e;
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        fault = e;
        retryAt = clock.instant().plus(PAUSE_AFTER_FAULT);
      }
    }
    if (isValid(known)) {
      return known;
    }
    throw new IOException(fault.getMessage(), fault);
  }

  private Tokens renew() throws IOException {
    Closeable lock = store.lock();
    try (lock) {
      // Another process may have renewed while this one waited.
      Tokens tokens = store.load();
      if (!tokens.isFresh(clock.instant())) {
        tokens = renewal.renew(tokens);
        store.save(tokens);
      }
      current = tokens;
      return tokens;
    }
  }

  private boolean isValid(Tokens tokens) {
    return clock.instant().isBefore(tokens.expiresAt());
  }
}
