package io.keycloakredwire.gateway.session;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.io.Faults;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes the audit trail, on a thread of its own.
 *
 * <p>Below {@link AuditLevel#STATEMENTS} nobody waits for it, and it drops what does not fit. At
 * that level it drops nothing: connections ask {@link #hasRoom} before each frame, and if
 * handshakes still fill it, their event loops wait.
 */
public final class AuditLog implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AuditLog.class);

  static final int MAX_WAITING = 50_000;

  /** While the waiting lines fill this much, no statement is taken on. */
  private static final long MAX_WEIGHT = 4 * 1024 * 1024;

  private static final int LINE_WEIGHT = 512;
  private static final int BATCH = 500;
  private static final Duration FLUSH_EVERY = Duration.ofMillis(100);
  private static final Duration RETRY_AFTER = Duration.ofMillis(500);

  private final Settings settings;
  private final boolean lossless;
  private final BlockingQueue<AuditEntry> waiting = new LinkedBlockingQueue<>(MAX_WAITING);
  private final AtomicLong weight = new AtomicLong();
  private final AtomicLong unwritten = new AtomicLong();
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong dropped = new AtomicLong();
  private final Queue<Runnable> heldBack = new ConcurrentLinkedQueue<>();
  private final Thread writer = new Thread(this::run, "redwire-audit");
  private volatile boolean closing;
  private volatile boolean abandoned;

  /**
   * What is written, and where.
   *
   * @param literals whether statements keep their values
   */
  public record Settings(AuditLevel level, boolean literals, AuditOutput output, Clock clock) {}

  AuditLog(Settings settings) {
    this.settings = settings;
    lossless = settings.level() == AuditLevel.STATEMENTS;
    writer.setDaemon(true);
    writer.start();
  }

  Settings settings() {
    return settings;
  }

  /** Without a cause, the client got in. */
  void handshake(Instant time, AuditSubject client, String outcome, @Nullable String cause) {
    add(
        json -> {
          json.writeStringField("time", time.toString());
          client.write(json);
          json.writeStringField("outcome", outcome);
          json.writeStringField("cause", cause);
        });
  }

  /** For a line that a client can cause at will. Such lines never push out a login's. */
  void addIfRoomy(AuditEntry entry) {
    if (lossless || waiting.size() < MAX_WAITING / 2) {
      add(entry);
    } else {
      dropped.incrementAndGet();
    }
  }

  void add(AuditEntry entry) {
    unwritten.incrementAndGet();
    long more = weigh(entry);
    long now = weight.addAndGet(more);
    if (now >= MAX_WEIGHT / 2 && now - more < MAX_WEIGHT / 2) {
      LockSupport.unpark(writer);
    }
    if (!waiting.offer(entry) && !(lossless && awaitPlace(entry))) {
      weight.addAndGet(-more);
      unwritten.decrementAndGet();
      dropped.incrementAndGet();
    }
  }

  /** Whether a statement may be taken on. If not, the callback runs once one may. */
  boolean hasRoom(Runnable whenThereIs) {
    if (weight.get() < MAX_WEIGHT) {
      return true;
    }
    heldBack.add(whenThereIs);
    LockSupport.unpark(writer);
    return false;
  }

  /** How many lines were lost because the output did not keep up. */
  long dropped() {
    return dropped.get();
  }

  long written() {
    return written.get();
  }

  /** How many lines the output has not taken yet. */
  long unwritten() {
    return unwritten.get();
  }

  @Override
  public void close() {
    closing = true;
    LockSupport.unpark(writer);
    try {
      writer.join(lossless ? 10_000 : 2000);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    abandoned = true;
    if (unwritten() > 0) {
      LOG.error("{} audit lines are lost: their output did not take them in time.", unwritten());
    }
  }

  private boolean awaitPlace(AuditEntry entry) {
    try {
      while (!abandoned) {
        if (waiting.offer(entry, FLUSH_EVERY.toMillis(), MILLISECONDS)) {
          return true;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return false;
  }

  private void run() {
    for (boolean last = false; !last && !abandoned; ) {
      LockSupport.parkNanos(FLUSH_EVERY.toNanos());
      last = closing;
      flush();
    }
    try {
      settings.output().close();
    } catch (IOException e) {
      LOG.error("The audit trail may be incomplete: {}", Faults.describe(e));
    }
  }

  private void flush() {
    List<AuditEntry> batch = new ArrayList<>();
    // A batch that is not full has caught up, and going on would make a write of each line.
    for (int count = BATCH; (count == BATCH || (closing && count > 0)) && !abandoned; ) {
      batch.clear();
      count = waiting.drainTo(batch, BATCH);
      if (count > 0 && write(batch)) {
        weight.addAndGet(-batch.stream().mapToLong(AuditLog::weigh).sum());
        unwritten.addAndGet(-count);
        written.addAndGet(count);
      }
      // One that is held back again joins the end of the queue, and waits for the next turn.
      for (int left = heldBack.size(); left > 0 && weight.get() < MAX_WEIGHT; left--) {
        wake(heldBack.remove());
      }
    }
  }

  private static void wake(Runnable connection) {
    try {
      connection.run();
    } catch (RejectedExecutionException e) {
      LOG.debug("A connection's event loop has stopped.", e);
    }
  }

  /** Tries until the lines are written, or the gateway has stopped waiting for that. */
  private boolean write(List<AuditEntry> batch) {
    ByteBuffer lines = null;
    for (boolean failed = false; !abandoned; failed = true) {
      try {
        lines = lines == null ? AuditJson.lines(batch) : lines;
        settings.output().write(lines);
        if (failed) {
          LOG.info("The audit trail is being written again.");
        }
        return true;
      } catch (IOException e) {
        if (!failed) {
          LOG.error("Cannot write the audit trail, and will keep trying: {}", Faults.describe(e));
        }
        long until = System.nanoTime() + RETRY_AFTER.toNanos();
        while (until - System.nanoTime() > 0) {
          LockSupport.parkNanos(until - System.nanoTime());
        }
      }
    }
    return false;
  }

  private static long weigh(AuditEntry entry) {
    return (long) LINE_WEIGHT + entry.weight();
  }
}
