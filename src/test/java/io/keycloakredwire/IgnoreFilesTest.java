package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The docs have operators write secrets into the checkout. No commit or image may take them. */
class IgnoreFilesTest {
  @ParameterizedTest
  @ValueSource(strings = {".gitignore", ".dockerignore"})
  void secretFilesAreIgnored(String file) throws IOException {
    assertThat(Files.readAllLines(Path.of(file)))
        .contains(".env", "*.secret", "engine.token", "engine.password", "gateway.env");
  }
}
