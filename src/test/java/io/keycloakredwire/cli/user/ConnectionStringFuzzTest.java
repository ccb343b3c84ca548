package io.keycloakredwire.cli.user;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.testing.Seeds;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ConnectionStringFuzzTest {
  static Stream<Arguments> urls() {
    return Seeds.of("reds://acme%2Falice:p%40ss@[::1]:5050/", "red://db:1?token=rwk_a");
  }

  @MethodSource
  @FuzzTest
  void urls(byte[] bytes) {
    Seeds.attempt(ConnectionString::parse, new String(bytes, UTF_8))
        .ifPresent(
            url -> {
              // The endpoint is printed in errors, so no part of a secret may end up in it.
              assertThat(url.endpoint().toString()).doesNotContain("@", "?");
              assertThat(url.password() == null || url.endpoint().user() != null).isTrue();
            });
  }
}
