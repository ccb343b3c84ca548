package io.keycloakredwire.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Data as release 0.1.0 wrote it. Every later release must read it, so it is never edited. */
public final class StoredFiles {
  public static final Path FOLDER = Path.of("src", "test", "resources", "stored", "0.1.0");

  private StoredFiles() {}

  /** A copy of them all, for code that may write where it reads. */
  public static Path copy() throws IOException {
    Path copy = Child.folder("stored").resolve("files");
    try (Stream<Path> files = Files.walk(FOLDER)) {
      for (Path file : files.toList()) {
        Files.copy(file, copy.resolve(FOLDER.relativize(file)));
      }
    }
    return copy;
  }
}
