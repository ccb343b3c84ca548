package io.keycloakredwire.testing;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.extension.Extension;

/** Gives every wait a minute, since the tests share their cores with several servers. */
public final class Patience implements Extension {
  static {
    Awaitility.setDefaultTimeout(Duration.ofMinutes(1));
  }
}
