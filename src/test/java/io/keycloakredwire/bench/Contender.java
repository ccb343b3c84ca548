package io.keycloakredwire.bench;

import io.keycloakredwire.testing.Unchecked;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * One kind of work, and the processes whose CPU it is charged.
 *
 * @param workers makes the work of each load thread. It must throw unless it was checked and right.
 */
record Contender(String name, int threads, Supplier<Worker> workers, List<ProcessHandle> servers) {
  interface Worker extends AutoCloseable {
    void once() throws Exception;

    @Override
    default void close() {}
  }

  /** One window. Times are in milliseconds. */
  record Sample(double cpu, double rate, double p50, double p99) {}

  /** A worker with a connection of its own. */
  static <T extends AutoCloseable> Supplier<Worker> with(Supplier<T> open, Consumer<T> work) {
    return () -> {
      T connection = open.get();
      return new Worker() {
        @Override
        public void once() {
          work.accept(connection);
        }

        @Override
        public void close() {
          Unchecked.run(connection::close);
        }
      };
    };
  }

  /** Warms all up, then measures them in turn, round after round. */
  static Map<String, List<Sample>> race(int warmUpRounds, List<Contender> contenders) {
    Map<String, List<Sample>> samples = new LinkedHashMap<>();
    for (int round = -warmUpRounds; round < Bench.ROUNDS; round++) {
      System.err.print(round < 0 ? "w" : ".");
      for (Contender contender : contenders) {
        Sample sample = contender.measure(Bench.WINDOW, Integer.MAX_VALUE);
        if (round >= 0) {
          samples.computeIfAbsent(contender.name, name -> new ArrayList<>()).add(sample);
        }
      }
    }
    System.err.println();
    return samples;
  }

  /** Runs until the time is up or the count is reached. */
  Sample measure(Duration window, int count) {
    List<Worker> ready = Stream.generate(workers).limit(threads).toList();
    AtomicInteger left = new AtomicInteger(count);
    long cpuBefore = cpuNanos(servers);
    long start = System.nanoTime();
    long[] times =
        Unchecked.atOnce(threads, i -> loop(ready.get(i), start + window.toNanos(), left)).stream()
            .flatMapToLong(LongStream::of)
            .sorted()
            .toArray();
    double seconds = (System.nanoTime() - start) / 1e9;
    double cpu = (cpuNanos(servers) - cpuBefore) / 1e6;
    ready.forEach(Worker::close);
    return new Sample(
        cpu / times.length,
        times.length / seconds,
        times[times.length / 2] / 1e6,
        times[(int) (times.length * 0.99)] / 1e6);
  }

  static long cpuNanos(List<ProcessHandle> processes) {
    return processes.stream()
        .mapToLong(p -> p.info().totalCpuDuration().orElseThrow().toNanos())
        .sum();
  }

  private static long[] loop(Worker worker, long end, AtomicInteger left) {
    LongStream.Builder times = LongStream.builder();
    for (long now = System.nanoTime(); now - end < 0 && left.getAndDecrement() > 0; ) {
      Unchecked.run(worker::once);
      long before = now;
      now = System.nanoTime();
      times.add(now - before);
    }
    return times.build().toArray();
  }
}
