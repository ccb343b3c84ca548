package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The main POM builds a JAR and so cannot be a parent. The libraries' POMs repeat parts of it. */
class LibraryPomsTest {
  private static final Pom MAIN = Pom.read("pom.xml");

  @Test
  void parentHasTheVersionAndDateOfTheRelease() {
    Pom parent = Pom.read("libraries/pom.xml");
    String date = "/project/properties/project.build.outputTimestamp";

    assertThat(parent.version()).isEqualTo(MAIN.version());
    assertThat(parent.text(date)).isNotEmpty().isEqualTo(MAIN.text(date));
  }

  @ParameterizedTest
  @ValueSource(strings = {"core", "client", "engine"})
  void libraryNamesTheVersionsThatAreTested(String name) {
    Pom library = Pom.read("libraries/" + name + "/pom.xml");

    assertThat(library.version()).isEqualTo(MAIN.version());
    assertThat(library.dependencies()).isNotEmpty();
    assertThat(MAIN.dependencies()).containsAllEntriesOf(library.dependencies());
  }
}
