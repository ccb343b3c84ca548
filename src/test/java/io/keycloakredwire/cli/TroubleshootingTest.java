package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.WireName;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the page of errors in step with the messages in the source. */
class TroubleshootingTest {
  private final String page =
      Unchecked.get(() -> Files.readString(Path.of("docs", "troubleshooting.md")));

  @Test
  void everyQuotedErrorIsInTheSource() throws IOException {
    String source;
    try (Stream<Path> files = Files.walk(Path.of("src", "main", "java"))) {
      source =
          files
              .filter(Files::isRegularFile)
              .map(file -> Unchecked.get(() -> Files.readString(file)))
              .collect(Collectors.joining())
              .replaceAll("\"\\s+\\+ \"", "");
    }
    List<String> quoted =
        page.substring(0, page.indexOf("## Causes"))
            .lines()
            .filter(line -> line.startsWith("| `"))
            .flatMap(line -> Stream.of(line.substring(3, line.indexOf("` |")).split("`, `|…|: ")))
            .map(String::strip)
            .toList();
    assertThat(quoted).isNotEmpty();
    // OAuth's own codes come from Keycloak.
    assertThat(quoted)
        .filteredOn(text -> !source.contains(text) && !text.matches("[a-z]+_[a-z]+"))
        .isEmpty();
  }

  @Test
  void everyCauseIsExplained() throws ClassNotFoundException {
    Class<?> gateway = Class.forName("io.keycloakredwire.gateway.door.GatewayCause");
    assertThat(
            Stream.of(Cause.class, EngineException.Kind.class, gateway)
                .flatMap(type -> Stream.of(type.getEnumConstants()))
                .map(WireName.class::cast))
        .filteredOn(cause -> !page.contains("`" + cause.wireName() + "`"))
        .isEmpty();
  }
}
