package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.TokenStore;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.Secret;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A login that opens connections for as long as a command runs, from any thread. It follows the
 * stored login through {@code logout} and {@code login}, but never to another user or tenant.
 */
final class LiveLogin {
  private static final Duration PAUSE_BETWEEN_EARLY_RENEWALS = Duration.ofSeconds(5);

  private final TokenStore store;
  private final TokenSupplier.Renewal renewal;
  private final @Nullable Path file;

  private final AtomicReference<@Nullable String> firstUser = new AtomicReference<>();
  private final AtomicReference<@Nullable String> firstTenant = new AtomicReference<>();
  private volatile Source source;
  private volatile @Nullable Ended ended;
  private Deadline pause = new Deadline(Duration.ZERO);

  /** The tokens in memory, and the state of the file from which they came. */
  private record Source(String stamp, TokenSupplier tokens) {}

  /** A token that looks valid, though the realm has said that its login is over. */
  private record Ended(Secret token, String why) {}

  private LiveLogin(TokenStore store, TokenSupplier.Renewal renewal, @Nullable Path file) {
    this.store = store;
    this.renewal = renewal;
    this.file = file;
    source = new Source(stamp(), new TokenSupplier(store, renewal));
  }

  static LiveLogin stored(Profile profile) {
    ProfileStore store = profile.store();
    return new LiveLogin(store, old -> profile.settings().renew(old), store.file());
  }

  /** A service whose tokens touch no disk. */
  static LiveLogin inMemory(ServiceOptions.SignedIn service) {
    return new LiveLogin(
        TokenStore.inMemory(service.tokens()), service.target().settings()::renew, null);
  }

  /** Changes whenever the stored login is renewed, replaced or removed. */
  String stamp() {
    try {
      if (file == null) {
        return "";
      }
      BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
      return now.fileKey() + " " + now.lastModifiedTime();
    } catch (IOException missing) {
      return "missing";
    }
  }

  /** A valid access token, renewed if it is due. */
  Secret token() throws IOException {
    String stamp = stamp();
    if (!source.stamp().equals(stamp)) {
      source = new Source(stamp, new TokenSupplier(store, renewal));
    }
    Secret token = source.tokens().get();
    Ended known = ended;
    if (known != null && known.token().equals(token)) {
      throw new LoginRequiredException(known.why());
    }
    UnverifiedClaims claims = UnverifiedClaims.of(token);
    keep(
        firstUser,
        claims.text("iss") + " " + requireNonNullElse(claims.text("sub"), claims.username()),
        "user");
    return token;
  }

  /**
   * Connects. A token may be refused before it expires, as after a change of role or a sign-out in
   * the browser. Renewing it then mends the first, and shows the second for what it is.
   */
  Connection open(Connector connector, Function<Secret, Credential> presenting) throws IOException {
    Secret token = token();
    Connection connection;
    try {
      connection = connector.open(presenting.apply(token));
    } catch (RefusedException e) {
      if (!String.valueOf(e.getMessage()).endsWith(AuthFail.DENIED.reason())) {
        throw e;
      }
      renewEarly(token);
      Secret next = token();
      if (next.equals(token)) {
        throw e;
      }
      connection = connector.open(presenting.apply(next));
    }
    try {
      keep(firstTenant, requireNonNullElse(connection.accepted().tenant(), ""), "tenant");
      return connection;
    } catch (IOException e) {
      connection.close();
      throw e;
    }
  }

  private synchronized void renewEarly(Secret refused) throws IOException {
    if (!pause.left().isZero()) {
      return;
    }
    Closeable lock = store.lock();
    try (lock) {
      Tokens old = store.load();
      if (old.accessToken().equals(refused)) {
        store.save(renewal.renew(old));
      }
      source = new Source(stamp(), new TokenSupplier(store, renewal));
    } catch (LoginRequiredException e) {
      ended = new Ended(refused, String.valueOf(e.getMessage()));
      throw e;
    } finally {
      pause = new Deadline(PAUSE_BETWEEN_EARLY_RENEWALS);
    }
  }

  private static void keep(AtomicReference<@Nullable String> first, String now, String what)
      throws IOException {
    first.compareAndSet(null, now);
    if (!now.equals(first.get())) {
      throw new IOException(
          "The login is now for another "
              + what
              + " than when this command began. Start the command again to use it.");
    }
  }
}
