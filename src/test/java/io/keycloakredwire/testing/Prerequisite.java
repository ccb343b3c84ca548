package io.keycloakredwire.testing;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/** Something outside Maven that a test needs. Without it the test skips, except in CI. */
public final class Prerequisite {
  private Prerequisite() {}

  public static void require(boolean present, String howToGetIt) {
    if (!present && System.getenv("CI") != null) {
      throw new AssertionError("CI must not skip: " + howToGetIt);
    }
    Assumptions.assumeTrue(present, howToGetIt);
  }

  /** A program on the PATH or in one of the given folders. */
  public static Path program(String name, String... folders) {
    Optional<Path> found =
        Stream.concat(Stream.of(folders), Stream.of(System.getenv("PATH").split(":")))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst();
    require(found.isPresent(), "install " + name);
    return found.orElseThrow();
  }
}
