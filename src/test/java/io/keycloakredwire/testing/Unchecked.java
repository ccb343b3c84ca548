package io.keycloakredwire.testing;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;

/** Spares tests the checked exceptions that they could do nothing about. */
public final class Unchecked {
  private Unchecked() {}

  public interface Action {
    void run() throws Exception;
  }

  public static <T> T get(Callable<T> work) {
    try {
      return work.call();
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  public static void run(Action action) {
    get(
        () -> {
          action.run();
          return null;
        });
  }

  /** Runs the task on as many threads, all let go at once, and returns the results in order. */
  public static <T> List<T> atOnce(int count, IntFunction<T> task) {
    ExecutorService threads = Executors.newFixedThreadPool(count);
    CyclicBarrier start = new CyclicBarrier(count);
    try {
      List<java.util.concurrent.Future<T>> results = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        int index = i;
        results.add(
            threads.submit(
                () -> {
                  start.await();
                  return task.apply(index);
                }));
      }
      return results.stream().map(result -> get(() -> result.get(5, TimeUnit.MINUTES))).toList();
    } finally {
      threads.shutdownNow();
    }
  }
}
