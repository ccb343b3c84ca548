package io.keycloakredwire.client;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;

/** Writes files that only their owner can read. */
public final class PrivateFile {
  private PrivateFile() {}

  /** Replaces the file in one step: a reader, or a crash, sees the old text or the new. */
  public static void write(Path file, String text) throws IOException {
    Path target = file.toAbsolutePath();
    if (Files.exists(target) && !Files.isRegularFile(target)) {
      throw new IOException(file + " is not a regular file.");
    }
    try {
      // A temporary file has mode 0600 from its first moment.
      Path draft = Files.createTempFile(requireNonNull(target.getParent()), ".redwire", ".tmp");
      try {
        Files.writeString(draft, text, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
        Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw new IOException(
          file + " cannot be written. Check that its folder exists, its rights and free space.", e);
    }
  }

  static void createFolder(Path folder) throws IOException {
    try {
      if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.createDirectories(
            folder,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      } else {
        Files.createDirectories(folder);
      }
    } catch (IOException e) {
      if (!Files.isDirectory(folder)) {
        throw new IOException("The folder " + folder + " cannot be created. Check its rights.", e);
      }
    }
  }
}
