package io.keycloakredwire;

import static com.tngtech.archunit.core.domain.JavaCall.Predicates.target;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final String ROOT = "io.keycloakredwire.";
  private static final JavaClasses MAIN = new ClassFileImporter().importPath("target/classes");

  @Test
  void importsPointOneWay() {
    var layers = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String name :
        List.of("protocol", "io", "keycloak", "engine", "gateway", "client", "cli")) {
      layers = layers.layer(name).definedBy(ROOT + name + "..");
    }
    layers = layers.whereLayer("protocol").mayNotAccessAnyLayer();
    layers = layers.whereLayer("io").mayOnlyAccessLayers("protocol");
    layers = layers.whereLayer("keycloak").mayOnlyAccessLayers("protocol");
    for (String name : List.of("engine", "client")) {
      layers = layers.whereLayer(name).mayOnlyAccessLayers("io", "protocol");
    }
    layers = layers.whereLayer("gateway").mayOnlyAccessLayers("engine", "io", "protocol");
    layers.whereLayer("keycloak").mayNotBeAccessedByAnyLayer().check(MAIN);
  }

  /** A nested type is named with its owner, so only top-level ones count. */
  @Test
  void noTwoClassesShareASimpleName() {
    assertThat(
            MAIN.stream()
                .filter(JavaClass::isTopLevelClass)
                .map(JavaClass::getSimpleName)
                .filter(name -> !name.equals("package-info")))
        .isNotEmpty()
        .doesNotHaveDuplicates();
  }

  @Test
  void noPackagesFormACycle() {
    slices().matching(ROOT + "(**)").should().beFreeOfCycles().check(MAIN);
  }

  /** Each row lists packages from the top down. None may import one before it. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "gateway gateway.web gateway.rest gateway.door gateway.session gateway.relay gateway.upstream.admin gateway.upstream gateway.upstream.health gateway.upstream.policies gateway.upstream.accounts gateway.upstream.link gateway.net gateway.rights gateway.statement",
        "cli cli.user cli.admin cli.operator cli.shared"
      })
  void subPackagesImportOnlyThoseBelow(String row) {
    String[] packages = Stream.of(row.split(" ")).map(name -> ROOT + name).toArray(String[]::new);
    for (int i = 1; i < packages.length; i++) {
      noClasses()
          .that()
          .resideInAnyPackage(Arrays.copyOfRange(packages, i, packages.length))
          .should()
          .dependOnClassesThat()
          .resideInAPackage(packages[i - 1])
          .check(MAIN);
    }
  }

  @ParameterizedTest
  @CsvSource({"org.keycloak..,keycloak", "io.netty..,gateway", "picocli..,cli"})
  void frameworksStayInTheirPackage(String framework, String owner) {
    noClasses()
        .that()
        .resideOutsideOfPackage(ROOT + owner + "..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(framework)
        .check(MAIN);
  }

  @Test
  void protocolAndGuardUseNothingThatDoesIo() {
    noClasses()
        .that()
        .resideInAnyPackage(
            ROOT + "protocol..", ROOT + "gateway.statement", ROOT + "gateway.rights")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "java\\.(net\\.http\\..*|net\\..*Socket.*|nio\\.(file|channels)\\..*)|io\\.(netty|keycloakredwire\\.(io|engine))\\..*")
        .check(MAIN);
  }

  @Test
  void repeatedTasksOutliveAFault() {
    noClasses()
        .that()
        .doNotHaveSimpleName("Periodic")
        .should()
        .callMethodWhere(target(nameMatching("schedule(AtFixedRate|WithFixedDelay)")))
        .check(MAIN);
  }

  @Test
  void keycloaksInternalsStayInTheirPackage() {
    var features =
        noClasses()
            .that()
            .resideInAPackage(ROOT + "keycloak..")
            .and()
            .resideOutsideOfPackage(ROOT + "keycloak.internals");
    features
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "(org.hibernate|jakarta.persistence|org.infinispan|io.vertx|jakarta.ws.rs.container)\\..*|java.lang.reflect.Proxy|java.lang.invoke.MethodHandle.*"
                + "|org.keycloak.(cluster|connections|infinispan|storage.jpa|models.(jpa|cache|session|sessions))\\..*")
        .check(MAIN);
    // These read logins through Keycloak's cache, which can undo a sign-out.
    features
        .should()
        .dependOnClassesThat()
        .haveNameMatching(".*\\.(UserSessionProvider|UserSessionCrossDCManager)")
        .orShould()
        .callMethodWhere(target(nameMatching("parseCode")))
        .check(MAIN);
  }
}
