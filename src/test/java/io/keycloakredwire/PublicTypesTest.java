package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.keycloakredwire.protocol.Internal;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A program can use the libraries without a type that is marked internal. */
class PublicTypesTest {
  @Test
  void noSupportedTypeShowsAnInternalOne() {
    List<JavaClass> supported =
        new ClassFileImporter()
            .importPath("target/classes").stream()
                .filter(type -> type.getName().matches("io\\.\\w+\\.(client|engine|protocol)\\..*"))
                .filter(type -> isVisible(type) && !isInternal(type))
                .toList();

    assertThat(supported)
        .isNotEmpty()
        .allSatisfy(
            type ->
                assertThat(shownBy(type))
                    .as(type.getName())
                    .noneMatch(PublicTypesTest::isInternal));
  }

  private static Stream<JavaClass> shownBy(JavaClass type) {
    return Stream.concat(
        Stream.concat(type.getAllRawSuperclasses().stream(), type.getAllRawInterfaces().stream()),
        type.getMembers().stream()
            .filter(PublicTypesTest::isPublic)
            .flatMap(member -> member.getAllInvolvedRawTypes().stream()));
  }

  private static boolean isPublic(HasModifiers part) {
    return part.getModifiers().contains(JavaModifier.PUBLIC);
  }

  private static boolean isVisible(JavaClass type) {
    return isPublic(type) && type.getEnclosingClass().map(PublicTypesTest::isVisible).orElse(true);
  }

  private static boolean isInternal(JavaClass type) {
    return type.isAnnotatedWith(Internal.class)
        || type.getEnclosingClass().map(PublicTypesTest::isInternal).orElse(false);
  }
}
