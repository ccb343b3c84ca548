package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ElapsedTimeTest {
  @Test
  void jumpForwardCountsAsTimeAndAJumpBackDoesNot() {
    AtomicLong nanos = new AtomicLong(7);
    AtomicLong wall = new AtomicLong(1_800_000_000_000L);
    ElapsedTime time = new ElapsedTime(nanos::get, wall::get);
    List<Long> seconds = new ArrayList<>();
    for (long jump : List.of(0L, 60L, -3600L, 10L)) {
      nanos.addAndGet(1_000_000_000);
      wall.addAndGet(1000 + jump * 1000);
      seconds.add(time.getAsLong() / 1_000_000_000);
    }
    assertThat(seconds).containsExactly(1L, 62L, 63L, 74L);
  }
}
