package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.scram.Remembered;
import io.keycloakredwire.protocol.scram.Verifier;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

class KnownPasswordsTest {
  private static final String PEER = "192.0.2.7";

  @Test
  void loginInConstantUseIsDueForTheRealmAfterAnHour() {
    try (ScriptedRealm realm = new ScriptedRealm()) {
      AtomicLong now = new AtomicLong(System.nanoTime());
      KnownPasswords passwords = new KnownPasswords(10, now::get);
      Outcome.Accepted accepted = realm.accept("rwk_a");
      Remembered given =
          new Remembered(Verifier.decoy(new byte[16], 4096), new Secret("salts"), 4096);
      BooleanSupplier isDue =
          () -> passwords.isDue(passwords.find("ann", PEER).orElseThrow(), "ann", PEER);

      passwords.put("ann", given, accepted.identity(), accepted.grant());
      now.addAndGet(Duration.ofMinutes(59).toNanos());
      assertThat(isDue.getAsBoolean()).isFalse();
      now.addAndGet(Duration.ofMinutes(1).toNanos());
      assertThat(isDue.getAsBoolean()).isTrue();
      passwords.put("ann", given, accepted.identity(), accepted.grant());
      assertThat(isDue.getAsBoolean()).isFalse();
    }
  }
}
