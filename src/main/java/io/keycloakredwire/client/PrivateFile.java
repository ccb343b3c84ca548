package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.Internal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes files that only their owner can read. */
@Internal
public final class PrivateFile {
  private PrivateFile() {}

  /** Replaces the file in one step: a reader, or a crash, sees the old text or the new. */
  public static void write(Path file, String text) throws IOException {
    Path target = file.toAbsolutePath();
    if (Files.exists(target) && !Files.isRegularFile(target)) {
      throw new IOException(file + " is not a regular file.");
    }
    try {
      PrivateFiles.replace(target, text.getBytes(UTF_8));
    } catch (IOException e) {
      throw new IOException(
          file + " cannot be written. Check that its folder exists, its rights and free space.", e);
    }
  }

  static void createFolder(Path folder) throws IOException {
    try {
      PrivateFiles.createFolder(folder);
    } catch (IOException e) {
      if (!Files.isDirectory(folder)) {
        throw new IOException("The folder " + folder + " cannot be created. Check its rights.", e);
      }
    }
  }
}
