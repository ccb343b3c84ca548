package io.keycloakredwire.io;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A value that is read from files, and read again when one of them changes. While they cannot be
 * used, the last good value stays. A pipe is read once.
 */
public final class WatchedFiles<T> implements Supplier<T> {
  private static final int MAX_BYTES = 1024 * 1024;

  /** A file can be rewritten with its size and time stamp kept, so its content is compared too. */
  private static final Duration COMPARE_EVERY = Duration.ofSeconds(1);

  /** Reads the files. The message of its exception must not quote them. */
  public interface Reader<T> {
    T read() throws IOException;
  }

  private final List<Path> files;
  private final Supplier<?> other;
  private final Reader<T> reader;
  private final ReentrantLock looking = new ReentrantLock();
  private volatile T value;
  private List<String> stamps;
  private List<?> contents;
  private long compared = System.nanoTime();

  /** Reads the value for the first time, and fails if that does. */
  public WatchedFiles(List<Path> files, Reader<T> reader) throws IOException {
    this(files, List::of, reader);
  }

  /** The same for a value that also rests on something else that may change, such as a password. */
  public WatchedFiles(List<Path> files, Supplier<?> other, Reader<T> reader) throws IOException {
    this.other = other;
    this.files = List.copyOf(files);
    this.reader = reader;
    stamps = stamps();
    contents = contents();
    value = reader.read();
  }

  /** The same object until a file changes. No caller waits for another's look at the files. */
  @Override
  public T get() {
    if (looking.tryLock()) {
      try {
        look();
      } finally {
        looking.unlock();
      }
    }
    return value;
  }

  private void look() {
    List<String> stampsNow = stamps();
    if (stampsNow.equals(stamps) && System.nanoTime() - compared < COMPARE_EVERY.toNanos()) {
      return;
    }
    stamps = stampsNow;
    compared = System.nanoTime();
    List<?> contentsNow = contents();
    if (!contentsNow.equals(contents)) {
      contents = contentsNow;
      reload();
    }
  }

  private void reload() {
    // Asked for only now, since a short command should not pay for starting the log.
    Logger log = LoggerFactory.getLogger(WatchedFiles.class);
    String names = String.join(", ", files.stream().map(Path::toString).distinct().toList());
    try {
      for (Path file : files) {
        if (Files.exists(file) && !Files.isRegularFile(file)) {
          throw new IOException(file + " is not a regular file, so it cannot be read again.");
        }
      }
      value = reader.read();
      log.info("Loaded {} again after a change.", names);
    } catch (IOException | RuntimeException e) {
      log.warn(
          "The contents of {} changed, but the old ones stay in use. {}",
          names,
          Faults.describe(e));
    }
  }

  private List<String> stamps() {
    List<String> all = new ArrayList<>();
    for (Path file : files) {
      try {
        BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
        all.add(now.fileKey() + " " + now.size() + " " + now.lastModifiedTime());
      } catch (IOException e) {
        all.add("missing");
      }
    }
    return all;
  }

  private List<?> contents() {
    return List.of(other.get(), files.stream().map(WatchedFiles::checksum).toList());
  }

  private static long checksum(Path file) {
    if (!Files.isRegularFile(file)) {
      return -1;
    }
    try (InputStream in = Files.newInputStream(file)) {
      CRC32C sum = new CRC32C();
      sum.update(in.readNBytes(MAX_BYTES + 1));
      return sum.getValue();
    } catch (IOException e) {
      return -1;
    }
  }
}
