package io.keycloakredwire.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Unchecked;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProfileStoreTest {
  private static final Map<String, String> SETTINGS =
      Map.of("realm_url", "https://sso.example.test/realms/zoë=1");
  private static final Tokens TOKENS =
      Tokens.issued(
          new Secret("access"), new Secret("refresh"), Instant.EPOCH, Duration.ofMinutes(5));

  private ProfileStore store;

  @BeforeEach
  void logIn(@TempDir Path folder) throws IOException {
    store = new ProfileStore(folder, "work");
    store.replace(SETTINGS, TOKENS, false);
  }

  @Test
  void survivesAWindowsEditor() throws IOException {
    Files.writeString(
        store.file(), "\uFEFF" + Files.readString(store.file()).replace("\n", "\r\n"));
    assertThat(store.load()).isEqualTo(TOKENS);
    assertThat(store.settings()).isEqualTo(SETTINGS);
  }

  @Test
  void fileCutAnywhereOrOfAnotherVersionIsNamedAndKept() throws IOException {
    String whole = Files.readString(store.file()).strip();
    List<String> damaged =
        new ArrayList<>(
            List.of(
                whole.replace("version=1", "version=2"), whole.replace("renew_at=", "renew_at=x")));
    IntStream.range(0, whole.length()).forEach(length -> damaged.add(whole.substring(0, length)));
    for (String text : damaged) {
      Files.writeString(store.file(), text);
      assertThatThrownBy(store::load).hasMessageStartingWith(store.file() + " is damaged");
      assertThatThrownBy(() -> store.replace(SETTINGS, TOKENS, false))
          .hasMessageContaining("is damaged");
      assertThat(Files.readString(store.file())).isEqualTo(text);
    }
  }

  @Test
  void readerNeverSeesHalfAWrite() {
    List<Tokens> seen =
        Unchecked.atOnce(
            4,
            thread ->
                Unchecked.get(
                    () -> {
                      for (int i = 0; i < 50; i++) {
                        store.save(store.load());
                      }
                      return store.load();
                    }));
    assertThat(seen).containsOnly(TOKENS);
  }

  @Test
  void threadsOfOneProcessTakeTurnsAtTheLock() {
    AtomicInteger inside = new AtomicInteger();
    Callable<Integer> visit =
        () -> {
          Closeable lock = store.lock();
          try (lock) {
            inside.incrementAndGet();
            store.save(TOKENS);
            return inside.getAndDecrement();
          }
        };
    assertThat(Unchecked.atOnce(8, i -> Unchecked.get(visit))).containsOnly(1);
  }
}
