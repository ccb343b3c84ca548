package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Folders that are costly to fill, kept in {@code target/made} for later tests and later runs. */
final class Made {
  private static final Path ROOT = Path.of("target", "made");
  private static final Map<Path, Object> LOCKS = new ConcurrentHashMap<>();

  private Made() {}

  interface Recipe {
    void fill(Path folder) throws IOException;
  }

  /** The folder for this key, which must name everything that the content depends on. */
  static Path once(String kind, String key, Recipe recipe) throws IOException {
    Path folder = ROOT.resolve(kind + "-" + UUID.nameUUIDFromBytes(key.getBytes(UTF_8)));
    synchronized (LOCKS.computeIfAbsent(folder, any -> new Object())) {
      if (!Files.exists(folder)) {
        // Under another name until it is whole, since a run may be interrupted.
        Path draft = Files.createTempDirectory(Files.createDirectories(ROOT), "draft");
        recipe.fill(draft.toAbsolutePath());
        Files.move(draft, folder);
      }
    }
    return folder;
  }
}
