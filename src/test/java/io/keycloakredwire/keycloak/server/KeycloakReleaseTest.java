package io.keycloakredwire.keycloak.server;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeycloakReleaseTest {
  @ParameterizedTest
  @ValueSource(strings = {"26.4.4", "26.4.10", "26.4.7.redhat-00001", "26.5.0", "26.10.0-SNAPSHOT"})
  void serves(String version) {
    assertThat(KeycloakRelease.isInRange(version)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"25.0.6", "26.0.8", "26.3.5", "26.4.3", "27.0.0", "999.0.0-SNAPSHOT", "UNKNOWN"})
  void staysOutOf(String version) {
    assertThat(KeycloakRelease.isInRange(version)).isFalse();
  }
}
