package io.keycloakredwire.gateway.upstream.link;

import static java.util.concurrent.CompletableFuture.failedFuture;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Threads for blocking calls, which no event loop may make. Each engine has its own. */
public final class BlockingCalls implements AutoCloseable {
  /** The engine serves eight HTTP calls at once on two cores, and other gateways want some. */
  private static final int THREADS = 4;

  private static final int MAX_WAITING = 10_000;

  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          1,
          TimeUnit.MINUTES,
          new LinkedBlockingQueue<>(MAX_WAITING),
          new DefaultThreadFactory("redwire-engine", true));
  private final Consumer<EngineException> report;

  public interface Work<T> {
    T run() throws EngineException;
  }

  public BlockingCalls(Consumer<EngineException> report) {
    this.report = report;
    threads.allowCoreThreadTimeOut(true);
  }

  public <T> CompletableFuture<T> later(Work<T> work) {
    try {
      return CompletableFuture.supplyAsync(() -> run(work), threads);
    } catch (RejectedExecutionException e) {
      return failedFuture(e);
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  private <T> T run(Work<T> work) {
    try {
      return work.run();
    } catch (EngineException e) {
      // The one is tried again, and the other has been logged with its cure.
      if (e.kind() != EngineException.Kind.CREDENTIAL_REFUSED
          && e.kind() != EngineException.Kind.ENGINE_UNGUARDED) {
        report.accept(e);
      }
      throw new CompletionException(e);
    }
  }
}
