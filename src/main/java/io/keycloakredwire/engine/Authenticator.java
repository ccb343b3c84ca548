package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.io.ProxySettings;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.TableRights;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Runs RedWire handshakes against one realm, and ends grants when the realm does. Build one for the
 * whole server; it is thread-safe, and no call to it blocks. It may be built before Keycloak is up.
 */
public final class Authenticator implements AutoCloseable {
  private final Duration timeout;
  private final LoginCalls calls;
  private final KnownPasswords passwords;
  private final GrantRegistry grants;
  private final RealmMonitor monitor;
  private final @Nullable ServiceAccount account;
  private final TokenLogins tokens;

  private final CredentialLogins credentials;
  private volatile @Nullable LoginTokens loginTokens;

  /** It asks the realm nothing until its monitor is started. */
  Authenticator(Builder settings, RealmHttp http, LongSupplier nanos) {
    timeout = settings.timeout;
    credentials = new CredentialLogins();
    account =
        settings.tokenCheck == TokenCheck.LOCAL
            ? null
            : new ServiceAccount(http, settings.clientId, requireNonNull(settings.clientSecret));
    calls = new LoginCalls(settings.maxCalls);
    passwords = new KnownPasswords(settings.maxTokens, nanos);
    grants =
        new GrantRegistry(settings.outageGrace, settings.checkInterval, account, this::call, nanos);
    RealmKeys keys =
        new RealmKeys(() -> http.get(RealmConfiguration.KEYS_PATH, json -> json), nanos);
    monitor = new RealmMonitor(http, keys, grants, account, calls, passwords, nanos);
    tokens =
        new TokenLogins(
            new JwtCheck(keys, Clock.systemUTC()),
            new KnownTokens(settings.maxTokens, Clock.systemUTC(), nanos),
            grants,
            monitor,
            account,
            calls,
            Clock.systemUTC());
  }

  /** Starts on one for the realm at a URL such as {@code https://sso.example.test/realms/acme}. */
  public static Builder builder(URI realmUrl) {
    return new Builder(realmUrl);
  }

  /** Begins the handshake of a client at this address. */
  public Handshake begin(InetAddress peer) {
    return new Handshake(this, peer, null);
  }

  /** The same for a client whose certificate the server's TLS layer has verified. */
  public Handshake begin(InetAddress peer, X509Certificate certificate) {
    return new Handshake(this, peer, certificate);
  }

  /**
   * Judges a name and password as a SCRAM handshake would, for a client that does not speak
   * RedWire. The outcome is {@link Outcome.Accepted} or {@link Outcome.Refused}, and never a fault.
   */
  public CompletableFuture<Outcome> login(InetAddress peer, String name, Secret password) {
    return credentials.password(begin(peer), name, password);
  }

  /** The same for an access token or an API key. */
  public CompletableFuture<Outcome> login(InetAddress peer, Secret token) {
    return CredentialLogins.token(begin(peer), token);
  }

  /** The same for a certificate that the server's TLS layer has verified. */
  public CompletableFuture<Outcome> login(InetAddress peer, X509Certificate certificate) {
    return CredentialLogins.certificate(begin(peer, certificate));
  }

  /** Asks the realm which tables it opens to whom. Empty if it cannot say now. */
  public CompletableFuture<Optional<TableRights>> tableRights() {
    return call(this::askForTables).exceptionally(fault -> Optional.empty());
  }

  private Optional<TableRights> askForTables() {
    try {
      return account == null ? Optional.empty() : Optional.of(account.tables());
    } catch (RealmException e) {
      monitor.report(e);
      return Optional.empty();
    }
  }

  /** Whether the last round of checks reached the realm. */
  public boolean isRealmReachable() {
    return monitor.isReachable();
  }

  /** Whether any round has. Until then no client can get in. */
  public boolean hasReachedRealm() {
    return monitor.hasReached();
  }

  /** How many distinct grants are being watched. */
  public int grantCount() {
    return grants.size();
  }

  /** Stops the checks. Nothing could end a grant after that, so all end now. */
  @Override
  public void close() {
    monitor.close();
    calls.close();
    credentials.close();
    grants.endAll(LocalCause.REALM_UNAVAILABLE);
  }

  /** Runs blocking work within the limits on calls in flight and on the wait for the realm. */
  <T> CompletableFuture<T> call(Supplier<T> work) {
    try {
      return CompletableFuture.supplyAsync(work, calls).orTimeout(timeout.toNanos(), NANOSECONDS);
    } catch (RejectedExecutionException e) {
      return failedFuture(e);
    }
  }

  Optional<ServiceAccount> account() {
    return Optional.ofNullable(account);
  }

  RealmMonitor monitor() {
    return monitor;
  }

  GrantRegistry grants() {
    return grants;
  }

  void serve(LoginTokens issued) {
    loginTokens = issued;
  }

  Optional<LoginTokens> loginTokens() {
    return Optional.ofNullable(loginTokens);
  }

  LoginCalls calls() {
    return calls;
  }

  KnownPasswords passwords() {
    return passwords;
  }

  TokenLogins tokens() {
    return tokens;
  }

  /** The settings of an {@link Authenticator}. Each setter refuses a value that cannot work. */
  public static final class Builder {
    private final URI realmUrl;
    private String clientId = "redwire-gateway";
    private @Nullable Supplier<Secret> clientSecret;
    private TokenCheck tokenCheck = TokenCheck.REALM;
    private Duration checkInterval = Duration.ofSeconds(1);
    private Duration outageGrace = Duration.ofMinutes(5);
    private Duration timeout = Duration.ofMillis(2500);
    private int maxCalls = 32;
    private int maxTokens = 10_000;
    private @Nullable Supplier<SSLContext> trust;
    private Map<String, String> proxyVariables = Map.of();
    private boolean plainHttp;

    private Builder(URI realmUrl) {
      try {
        this.realmUrl = BaseUrl.realm(realmUrl.toString());
      } catch (MalformedException e) {
        throw new IllegalArgumentException(e.getMessage(), e);
      }
    }

    /** The client whose service account holds the role {@code handshake}. */
    public Builder client(String id, Secret secret) {
      clientId = id;
      clientSecret = secret == null ? null : () -> secret;
      return this;
    }

    /** The same with a secret that may change. It is asked for at each sign-in to the realm. */
    public Builder clientFrom(String id, Supplier<Secret> secret) {
      clientId = id;
      clientSecret = secret;
      return this;
    }

    /** {@link TokenCheck#REALM} by default. */
    public Builder tokenCheck(TokenCheck check) {
      tokenCheck = check;
      return this;
    }

    /** How often the realm is asked what has changed: 1 second by default. */
    public Builder checkInterval(Duration interval) {
      require(interval.toMillis() >= 10, "The check interval must be at least 10 ms.");
      checkInterval = interval;
      return this;
    }

    /** How long grants hold while the realm cannot be asked: 5 minutes by default. */
    public Builder outageGrace(Duration grace) {
      require(grace.toSeconds() >= 1, "The outage grace must be at least 1 s.");
      outageGrace = grace;
      return this;
    }

    /** How long a handshake step waits for the realm: 2.5 seconds by default. */
    public Builder timeout(Duration limit) {
      require(limit.toMillis() >= 10, "The realm time-out must be at least 10 ms.");
      timeout = limit;
      return this;
    }

    /** How many handshake steps may be at the realm at once: 32 by default. */
    public Builder maxCallsInFlight(int count) {
      require(count >= 1, "At least one call to the realm must be allowed.");
      maxCalls = count;
      return this;
    }

    /** How many accepted tokens are remembered, and how many SCRAM users: 10,000 by default. */
    public Builder tokenCacheSize(int count) {
      require(count >= 0, "The token cache's size cannot be negative.");
      maxTokens = count;
      return this;
    }

    /** Whom to trust for Keycloak's certificate, in place of the JVM's authorities. */
    public Builder trust(SSLContext context) {
      trust = context == null ? null : () -> context;
      return this;
    }

    /**
     * The same for authorities that may change. Give the same context for as long as they do not.
     */
    public Builder trustFrom(Supplier<SSLContext> context) {
      trust = context;
      return this;
    }

    /**
     * Reaches the realm as {@code HTTPS_PROXY}, {@code HTTP_PROXY} and {@code NO_PROXY} here say.
     */
    public Builder proxyFrom(Map<String, String> environment) {
      try {
        new ProxySettings(environment).select(realmUrl);
      } catch (IOException e) {
        throw new IllegalArgumentException(e.getMessage(), e);
      }
      proxyVariables = Map.copyOf(environment);
      return this;
    }

    /** Allows an {@code http} realm URL off loopback, where others could read and forge answers. */
    public Builder allowPlainHttp() {
      plainHttp = true;
      return this;
    }

    public Authenticator build() {
      require(
          tokenCheck == TokenCheck.LOCAL || clientSecret != null,
          "Asking the realm needs a client secret.");
      require(
          plainHttp || !BaseUrl.isInClear(realmUrl),
          "The realm's URL must be https unless it is on loopback or plain HTTP is allowed.");
      Authenticator built =
          new Authenticator(
              this,
              new RealmHttp(realmUrl, timeout, trust, proxyVariables),
              new ElapsedTime(System::nanoTime, System::currentTimeMillis));
      built.monitor.start(checkInterval);
      return built;
    }

    private static void require(boolean holds, String message) {
      if (!holds) {
        throw new IllegalArgumentException(message);
      }
    }
  }
}
