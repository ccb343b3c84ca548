package io.keycloakredwire.gateway.session;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Appends to a file, and to a new one of that name once the old one was renamed or deleted. */
public final class AuditFile implements AuditOutput {
  private final Path path;
  private FileChannel file;

  /** What stood at the path just before it was opened. */
  private Object opened;

  /** Opens it now, so that a wrong path stops the start. A new file is for its owner alone. */
  public AuditFile(Path path) throws IOException {
    this.path = path;
    opened = identity();
    file = open();
  }

  @Override
  public void write(ByteBuffer lines) throws IOException {
    Object now = identity();
    if (!now.equals(opened)) {
      FileChannel old = file;
      file = open();
      opened = now;
      old.close();
    }
    while (lines.hasRemaining()) {
      file.write(lines);
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  /** A missing file is equal to nothing, so the next write looks again. */
  private Object identity() throws IOException {
    try {
      BasicFileAttributes found = Files.readAttributes(path, BasicFileAttributes.class);
      return found.fileKey() == null ? found.creationTime() : found.fileKey();
    } catch (NoSuchFileException e) {
      return new Object();
    }
  }

  private FileChannel open() throws IOException {
    Set<StandardOpenOption> append = Set.of(StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    return path.getFileSystem().supportedFileAttributeViews().contains("posix")
        ? FileChannel.open(
            path,
            append,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")))
        : FileChannel.open(path, append);
  }
}
