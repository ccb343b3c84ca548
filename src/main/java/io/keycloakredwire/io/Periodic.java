package io.keycloakredwire.io;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import org.slf4j.LoggerFactory;

/**
 * Repeats a task. An executor by itself would stop for good, and say nothing, at the first fault.
 */
public final class Periodic {
  private Periodic() {}

  /** The task runs after each wait. A fault goes to the log as one line, with the task's name. */
  public static ScheduledFuture<?> every(
      Duration wait, ScheduledExecutorService threads, String name, Runnable task) {
    return threads.scheduleWithFixedDelay(
        () -> runOnce(name, task), wait.toNanos(), wait.toNanos(), NANOSECONDS);
  }

  public static void runOnce(String name, Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      LoggerFactory.getLogger(Periodic.class)
          .error("{} failed, and will run again. {}", name, Faults.describe(e));
    }
  }

  /** Threads that end after an idle minute, behind a queue of this length. */
  public static ThreadPoolExecutor pool(String name, int threads, int maxWaiting) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            threads, threads, 1, MINUTES, new LinkedBlockingQueue<>(maxWaiting), daemons(name));
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }

  public static ThreadFactory daemons(String name) {
    return work -> {
      Thread thread = new Thread(work, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
