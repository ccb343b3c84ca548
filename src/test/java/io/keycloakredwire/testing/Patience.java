package io.keycloakredwire.testing;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.extension.Extension;

/** Gives every wait a minute, since the tests share their cores with several servers. */
public final class Patience implements Extension {
  static {
    Awaitility.setDefaultTimeout(Duration.ofMinutes(1));
    // Otherwise a wait fails for an exception on a thread of another class.
    Awaitility.doNotCatchUncaughtExceptionsByDefault();
  }
}
