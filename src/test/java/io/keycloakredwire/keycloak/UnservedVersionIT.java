package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** On a Keycloak that it cannot serve, the JAR stays out of the way. */
@Tag("slow")
class UnservedVersionIT {
  @ParameterizedTest
  @ValueSource(strings = {"26.0.8", "26.2.5"})
  void keycloakWorksAsWithoutTheJarWhichSaysSoOnce(String version) {
    // With the JVM's verifier on, since it loads classes that these versions may lack.
    try (Distribution keycloak =
        Distribution.embedded(version).with("JAVA_OPTS_APPEND", "-XX:TieredStopAtLevel=1")) {
      TestRealm realm = TestRealm.withoutRedWire(keycloak.start());
      Object attributes =
          Map.of("redwire.enabled", "true", "redwire.scram.account-password", "true");
      realm.update("", Map.of("attributes", attributes));
      TestUser user = realm.addUser("alice");

      assertThat(user.login("admin-cli", "openid").has("access_token")).isTrue();
      assertThat(user.credentialTypes()).containsExactly("password");
      assertThat(Http.get(realm.url() + "/redwire/configuration").status()).isEqualTo(404);
      assertThat(realm.admin("PUT", "/redwire", Map.of("enabled", "true")).status()).isEqualTo(404);
      assertThat(realm.get("/components?type=org.keycloak.services.ui.extend.UiTabProvider"))
          .isEmpty();
      assertThat(keycloak.child().output())
          .containsOnlyOnce("RedWire is off: it cannot serve Keycloak " + version)
          .doesNotContain("NoSuchMethodError", "NoClassDefFoundError", "AbstractMethodError");
    }
  }
}
