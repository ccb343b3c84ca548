package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.keycloakredwire.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the manual's classes and the auditor's reading list in step with the source. */
class ArchitecturePageTest {
  private static final Path MAIN = Path.of("src/main/java/io/keycloakredwire");
  private static final Path PAGE = Path.of("docs/architecture.md");
  private static final Pattern QUOTED = Pattern.compile("`([^`\\n]+)`");
  private static final Pattern CLASS = Pattern.compile("([A-Z][a-z]\\w*)(\\.\\w+)?");

  /** Elsewhere a single word in code type may be a header or a frame. */
  private static final Pattern TWO_WORDS = Pattern.compile("([A-Z][a-z0-9]+){2,}(IT)?");

  /** Its names of that form are alerts. */
  private static final Path MONITORING = Path.of("docs/monitoring.md");

  private final List<Path> sources = files(Path.of("src"), ".java");

  @Test
  void everyClassThatThePageNamesExists() {
    assertThat(
            quoted(read(PAGE))
                .map(CLASS::matcher)
                .filter(Matcher::matches)
                .map(name -> name.group(1)))
        .isNotEmpty()
        .isSubsetOf(types());
  }

  @Test
  void everyClassThatAnotherPageNamesExists() {
    Set<String> types = types();
    assertThat(
            files(Path.of("docs"), ".md").stream()
                .filter(page -> !page.equals(MONITORING))
                .flatMap(
                    page ->
                        quoted(read(page))
                            .filter(TWO_WORDS.asMatchPredicate())
                            .filter(name -> !types.contains(name))
                            .map(name -> page + ": " + name)))
        .isEmpty();
  }

  @Test
  void readingListGivesTheLinesWithinAFifth() {
    List<String[]> rows =
        read(PAGE)
            .lines()
            .dropWhile(line -> !line.startsWith("| Promise | Read |"))
            .skip(2)
            .takeWhile(line -> line.startsWith("|"))
            .map(line -> line.split("\\|", -1))
            .toList();

    assertThat(rows)
        .isNotEmpty()
        .allSatisfy(
            row ->
                assertThat(Long.parseLong(row[3].replaceAll("[ ,]", "")))
                    .as("lines behind%s", row[1])
                    .isCloseTo(quoted(row[2]).mapToLong(this::lines).sum(), withinPercentage(20)));
  }

  /** Of a class or a package of the main source. */
  private long lines(String name) {
    List<Path> found =
        sources.stream()
            .filter(file -> file.startsWith(MAIN))
            .filter(
                file ->
                    file.endsWith(name + ".java")
                        || file.getParent().equals(MAIN.resolve(name.replace('.', '/'))))
            .toList();
    assertThat(found).as(name).isNotEmpty();
    return found.stream().mapToLong(file -> read(file).lines().count()).sum();
  }

  private Set<String> types() {
    Pattern declared = Pattern.compile("\\b(?:class|record|enum|interface) ([A-Z]\\w*)");
    return sources.stream()
        .flatMap(file -> declared.matcher(read(file)).results())
        .map(type -> type.group(1))
        .collect(Collectors.toSet());
  }

  private static Stream<String> quoted(String text) {
    return QUOTED.matcher(text).results().map(found -> found.group(1));
  }

  private static String read(Path file) {
    return Unchecked.get(() -> Files.readString(file));
  }

  private static List<Path> files(Path folder, String ending) {
    try (Stream<Path> all = Unchecked.get(() -> Files.walk(folder))) {
      return all.filter(file -> file.toString().endsWith(ending)).toList();
    }
  }
}
