package io.keycloakredwire.io;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.testing.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WatchedFilesTest {
  @TempDir Path folder;

  private static WatchedFiles<String> watch(Path file) throws IOException {
    return new WatchedFiles<>(List.of(file), () -> TextFile.read(file, 10));
  }

  @Test
  void followsTheLinkThatKubernetesSwaps() throws IOException {
    for (String version : List.of("one", "two")) {
      Files.writeString(Files.createDirectory(folder.resolve(version)).resolve("s"), version);
    }
    Path data = Files.createSymbolicLink(folder.resolve("..data"), Path.of("one"));
    WatchedFiles<String> secret =
        watch(Files.createSymbolicLink(folder.resolve("s"), Path.of("..data/s")));
    assertThat(secret.get()).isEqualTo("one");

    Files.move(Files.createSymbolicLink(folder.resolve("new"), Path.of("two")), data, ATOMIC_MOVE);

    assertThat(secret.get()).isEqualTo("two");
  }

  @Test
  void seesARewriteThatKeepsSizeAndTime() throws IOException {
    Path file = Files.writeString(folder.resolve("s"), "one");
    FileTime time = Files.getLastModifiedTime(file);
    WatchedFiles<String> secret = watch(file);

    Files.setLastModifiedTime(Files.writeString(file, "two"), time);

    await().untilAsserted(() -> assertThat(secret.get()).isEqualTo("two"));
  }

  @Test
  void keepsTheLastValueWhileTheFileIsGoneOrUnusable() throws IOException {
    Path file = Files.writeString(folder.resolve("s"), "one");
    WatchedFiles<String> secret = watch(file);
    String first = secret.get();

    Files.delete(file);
    assertThat(secret.get()).isSameAs(first);
    Files.writeString(file, "more than ten bytes");
    assertThat(secret.get()).isSameAs(first);
    Files.writeString(file, "two");
    assertThat(secret.get()).isEqualTo("two");
  }

  @Test
  void readsAPipeOnce() {
    Path pipe = folder.resolve("pipe");
    Child.start(Map.of(), "mkfifo", pipe).succeed();
    try (Child writer = Child.start(Map.of(), "sh", "-c", "printf one > \"$0\"", pipe)) {
      Assertions.assertTimeoutPreemptively(
          Duration.ofSeconds(20),
          () -> {
            WatchedFiles<String> secret = watch(pipe);
            writer.succeed();
            assertThat(secret.get()).isEqualTo("one");
          });
    }
  }
}
