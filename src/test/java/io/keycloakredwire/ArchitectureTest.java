package io.keycloakredwire;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final String ROOT = "io.keycloakredwire.";
  private static final JavaClasses MAIN = new ClassFileImporter().importPath("target/classes");

  @Test
  void importsPointOneWay() {
    var layers = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String name : List.of("protocol", "keycloak", "engine", "gateway", "client", "cli")) {
      layers = layers.optionalLayer(name).definedBy(ROOT + name + "..");
    }
    layers = layers.whereLayer("protocol").mayNotAccessAnyLayer();
    for (String name : List.of("keycloak", "engine", "client")) {
      layers = layers.whereLayer(name).mayOnlyAccessLayers("protocol");
    }
    layers = layers.whereLayer("gateway").mayOnlyAccessLayers("engine", "client", "protocol");
    layers.whereLayer("keycloak").mayNotBeAccessedByAnyLayer().check(MAIN);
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
  void protocolOpensNoFileOrSocket() {
    noClasses()
        .that()
        .resideInAPackage(ROOT + "protocol..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("java\\.(net\\.http\\..*|net\\..*Socket.*|nio\\.(file|channels)\\..*)")
        .check(MAIN);
  }
}
