package io.keycloakredwire.gateway.upstream.accounts;

import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.Secret;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** An engine account that the gateway uses itself: the probe's, or the admin's. */
public final class OwnAccount {
  /** The engine's tokens last an hour. */
  private static final Duration RENEW_AFTER = Duration.ofMinutes(30);

  private final AccountName name;
  private final SignIn signIn;
  private @Nullable Secret token;
  private long signedInAt;

  public interface SignIn {
    Secret run() throws EngineException;
  }

  public OwnAccount(AccountName name, SignIn signIn) {
    this.name = name;
    this.signIn = signIn;
  }

  public AccountName name() {
    return name;
  }

  public synchronized Secret token() throws EngineException {
    if (token == null || System.nanoTime() - signedInAt > RENEW_AFTER.toNanos()) {
      token = signIn.run();
      signedInAt = System.nanoTime();
    }
    return token;
  }
}
