package io.keycloakredwire.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.keycloakredwire.io.Faults;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;

/** Locks that are waited for no longer than two minutes. */
final class LoginLocks {
  private static final Duration MAX_WAIT = Duration.ofMinutes(2);
  private static final int RETRY_MILLIS = 20;
  private static final String INTERRUPTED = "The wait for the login's lock was interrupted.";

  /** A file lock belongs to the whole process, so its threads take turns here first. */
  private static final Map<Path, ReentrantLock> IN_PROCESS = new ConcurrentHashMap<>();

  private LoginLocks() {}

  static void acquire(ReentrantLock lock) throws IOException {
    try {
      if (!lock.tryLock(MAX_WAIT.toSeconds(), SECONDS)) {
        throw new IOException("Another thread has been renewing the login for two minutes.");
      }
    } catch (InterruptedException e) {
      throw Faults.interrupted(INTERRUPTED);
    }
  }

  /** Locks across processes. The system lets go of the lock when its process dies. */
  static Closeable acquire(Path file) throws IOException {
    Path real =
        requireNonNull(file.toAbsolutePath().getParent()).toRealPath().resolve(file.getFileName());
    ReentrantLock turn = IN_PROCESS.computeIfAbsent(real, path -> new ReentrantLock());
    acquire(turn);
    try {
      FileChannel channel = locked(real);
      return () -> {
        try {
          channel.close();
        } finally {
          turn.unlock();
        }
      };
    } catch (IOException | RuntimeException e) {
      turn.unlock();
      throw e;
    }
  }

  private static FileChannel locked(Path file) throws IOException {
    FileChannel channel;
    try {
      channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    } catch (IOException e) {
      throw new IOException(file + " cannot be written. Check its rights.", e);
    }
    boolean held = false;
    try {
      for (long waited = 0; channel.tryLock() == null; waited += RETRY_MILLIS) {
        if (waited > MAX_WAIT.toMillis()) {
          throw new IOException(
              "Another process has held " + file + " for two minutes. End it and try again.");
        }
        Thread.sleep(RETRY_MILLIS);
      }
      held = true;
      return channel;
    } catch (InterruptedException e) {
      throw Faults.interrupted(INTERRUPTED);
    } finally {
      if (!held) {
        channel.close();
      }
    }
  }
}
