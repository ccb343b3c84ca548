package io.keycloakredwire.cli.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.testing.Seeds;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class OptionsFuzzTest {
  static Stream<Arguments> values() {
    return Seeds.of("1.5s", "500 ms", "1024", "acme=db1:5050,http://db1:5000");
  }

  @MethodSource
  @FuzzTest
  void values(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    Seeds.attempt(GatewayValues::time, text)
        .ifPresent(time -> assertThat(time).isBetween(Duration.ZERO, Duration.ofHours(1_000_000)));
    Seeds.attempt(GatewayValues::count, text).ifPresent(count -> assertThat(count).isPositive());
    Seeds.attempt(RouteOption::parse, text)
        .ifPresent(route -> assertThat(text).startsWith(route.tenant()));
  }
}
