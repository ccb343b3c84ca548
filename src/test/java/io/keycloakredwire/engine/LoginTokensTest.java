package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Secret;
import java.net.InetAddress;
import java.time.Clock;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A login's token, taken from one authenticator to another. */
class LoginTokensTest {
  private static final Secret SHARED = new Secret("what the gateways share");

  private final ScriptedRealm first = new ScriptedRealm();
  private final ScriptedRealm second = new ScriptedRealm();
  private final Outcome.Accepted login = first.accept("rwk_ann");

  @BeforeEach
  void start() {
    LoginTokens.serve(second.authenticator(), SHARED, Clock.systemUTC());
  }

  @AfterEach
  void stop() {
    first.close();
    second.close();
  }

  @Test
  void givesTheIdentityElsewhereUntilTheGrantEnds() {
    Secret token = issue(SHARED, Duration.ofMinutes(59));
    assertThat(token.reveal()).doesNotContain("rwk_ann");
    assertThat(second.accept(token.reveal()).identity()).isEqualTo(login.identity());

    second.ended.put("rwk_ann", "password_changed");
    second.round();

    assertThat(cause(token)).isEqualTo("token_revoked");
  }

  @Test
  void isRefusedAfterAnHourUnderAnotherSecretOrOnceChanged() {
    assertThat(cause(issue(SHARED, Duration.ofHours(1)))).isEqualTo("token_expired");
    assertThat(cause(issue(new Secret("another"), Duration.ZERO))).isEqualTo("token_invalid");
    StringBuilder changed = new StringBuilder(issue(SHARED, Duration.ZERO).reveal());
    changed.setCharAt(100, changed.charAt(100) == 'A' ? 'B' : 'A');
    assertThat(cause(new Secret(changed.toString()))).isEqualTo("token_invalid");
    assertThat(second.checks).hasValue(0);
  }

  @Test
  void isNotTakenOnTrustWhileTheRealmIsDown() {
    second.down = true;
    assertThat(cause(issue(SHARED, Duration.ZERO))).isEqualTo("realm_unavailable");
  }

  private Secret issue(Secret secret, Duration ago) {
    Clock then = Clock.offset(Clock.systemUTC(), ago.negated());
    return LoginTokens.serve(first.authenticator(), secret, then).issue(login).token();
  }

  private String cause(Secret token) {
    Outcome outcome = second.authenticator().login(InetAddress.getLoopbackAddress(), token).join();
    return ((Outcome.Refused) outcome).cause();
  }
}
