package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private long now;
  private final Backoff backoff = new Backoff(() -> now);

  @Test
  void waitsDoubleUpToFiveSecondsWithJitterAndResetOnSuccess() {
    for (long longest : new long[] {250, 500, 1000, 2000, 4000, 5000}) {
      assertThat(millisUntilDue()).isBetween(longest / 2, longest);
    }
    assertThat(Stream.generate(this::millisUntilDue).limit(20).distinct()).hasSizeGreaterThan(5);

    backoff.succeeded();
    assertThat(millisUntilDue()).isLessThanOrEqualTo(250);
  }

  private long millisUntilDue() {
    backoff.failed();
    long millis = 0;
    for (; !backoff.isDue(); millis++) {
      now += 1_000_000;
    }
    return millis;
  }
}
