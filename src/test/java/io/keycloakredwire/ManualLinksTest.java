package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the manual's links in step with its files and headings. */
class ManualLinksTest {
  private static final Path README = Path.of("README.md");
  private static final Pattern CODE = Pattern.compile("(?ms)^ *```.*?^ *```");
  private static final Pattern LINK = Pattern.compile("(?:]\\(|src=\")([^)\"\\s]+)");

  @Test
  void everyRelativeLinkLeadsToAFileAndAHeading() {
    List<String> broken =
        Stream.of(".", "docs", "examples/browser", "examples/web-app")
            .flatMap(folder -> pagesIn(folder).stream())
            .flatMap(page -> links(page).filter(to -> !leads(page, to)).map(to -> page + ": " + to))
            .toList();

    assertThat(broken).isEmpty();
  }

  @Test
  void readmeLinksToEveryPage() {
    assertThat(links(README).map(Path::of)).containsAll(pagesIn("docs"));
  }

  private static boolean leads(Path page, String link) {
    String[] parts = link.split("#", 2);
    Path file = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
    return Files.exists(file) && (parts.length == 1 || anchors(file).anyMatch(parts[1]::equals));
  }

  private static Stream<String> links(Path page) {
    return LINK.matcher(prose(page))
        .results()
        .map(link -> link.group(1))
        .filter(link -> !link.matches("[a-z]+:.*"));
  }

  /** As GitHub makes them from headings. */
  private static Stream<String> anchors(Path page) {
    return prose(page)
        .lines()
        .filter(line -> line.matches("#+ .*"))
        .map(heading -> heading.replaceAll("^#+ |[^\\w -]", ""))
        .map(words -> words.toLowerCase(Locale.ROOT).replace(' ', '-'));
  }

  private static String prose(Path page) {
    return CODE.matcher(Unchecked.get(() -> Files.readString(page))).replaceAll("");
  }

  private static List<Path> pagesIn(String folder) {
    try (Stream<Path> files = Unchecked.get(() -> Files.list(Path.of(folder)))) {
      return files.filter(file -> file.toString().endsWith(".md")).toList();
    }
  }
}
