package io.keycloakredwire.io;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class PeriodicTest {
  @Test
  void taskRunsAgainAfterAFault() throws InterruptedException {
    ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
    Semaphore runs = new Semaphore(0);
    Periodic.every(
        Duration.ofMillis(5),
        thread,
        "A test's task",
        () -> {
          runs.release();
          throw new OutOfMemoryError("in a test");
        });
    assertThat(runs.tryAcquire(2, 30, TimeUnit.SECONDS)).isTrue();
    thread.shutdownNow();
  }
}
