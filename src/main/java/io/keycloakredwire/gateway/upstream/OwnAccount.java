package io.keycloakredwire.gateway.upstream;

import io.keycloakredwire.protocol.Secret;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** An engine account that the gateway uses itself: the probe's, or the admin's. */
final class OwnAccount {
  /** The engine's tokens last an hour. */
  private static final Duration RENEW_AFTER = Duration.ofMinutes(30);

  private final AccountName name;
  private final SignIn signIn;
  private @Nullable Secret token;
  private long signedInAt;

  interface SignIn {
    Secret run() throws EngineException;
  }

  OwnAccount(AccountName name, SignIn signIn) {
    this.name = name;
    this.signIn = signIn;
  }

  AccountName name() {
    return name;
  }

  synchronized Secret token() throws EngineException {
    if (token == null || System.nanoTime() - signedInAt > RENEW_AFTER.toNanos()) {
      token = signIn.run();
      signedInAt = System.nanoTime();
    }
    return token;
  }
}
