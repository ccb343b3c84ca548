package io.keycloakredwire.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class TokenSupplierTest {
  private final AtomicReference<Instant> now = new AtomicReference<>(Instant.EPOCH);
  private final AtomicInteger renewals = new AtomicInteger();

  private Tokens issue(String token) {
    return Tokens.issued(
        new Secret(token), new Secret("refresh"), now.get(), Duration.ofSeconds(300));
  }

  private TokenSupplier supplier(TokenSupplier.Renewal renewal) {
    return new TokenSupplier(
        TokenStore.inMemory(issue("first")),
        old -> {
          renewals.incrementAndGet();
          return renewal.renew(old);
        },
        now::get);
  }

  private String at(int second, TokenSupplier supplier) {
    now.set(Instant.ofEpochSecond(second));
    return Unchecked.get(() -> supplier.get().reveal());
  }

  @Test
  void renewsShortlyBeforeExpiry() {
    TokenSupplier supplier = supplier(old -> issue("second"));
    assertThat(at(269, supplier)).isEqualTo("first");
    assertThat(at(270, supplier)).isEqualTo("second");
  }

  @Test
  void manyThreadsShareOneRenewal() {
    TokenSupplier supplier = supplier(old -> issue("second"));
    assertThat(Unchecked.atOnce(50, i -> at(400, supplier))).containsOnly("second");
    assertThat(renewals).hasValue(1);
  }

  @Test
  void outageIsBridgedUntilTheTokenExpires() {
    TokenSupplier supplier =
        supplier(
            old -> {
              throw new IOException("down");
            });
    assertThat(at(280, supplier)).isEqualTo("first");
    assertThat(at(281, supplier)).isEqualTo("first");
    assertThat(renewals).hasValue(1);
    assertThatThrownBy(() -> at(300, supplier)).hasRootCauseMessage("down");
  }

  @Test
  void endedLoginIsNotBridged() {
    TokenSupplier supplier =
        supplier(
            old -> {
              throw new LoginRequiredException("ended");
            });
    assertThatThrownBy(() -> at(280, supplier)).hasCauseInstanceOf(LoginRequiredException.class);
  }
}
