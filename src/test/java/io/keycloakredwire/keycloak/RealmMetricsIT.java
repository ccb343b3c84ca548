package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Handshakes on Keycloak's own metrics endpoint. */
class RealmMetricsIT {
  @Test
  void handshakesAreCountedAndTimed() {
    TestRealm realm = TestRealm.create();
    TestUser user = realm.addUser("alice", "read");
    user.scram();
    realm.grantState(user.scram());
    realm.scram("alice", "wrong");
    realm.bearer("rwk_x");

    List<String> lines =
        Http.get(realm.server().managementUrl() + "/metrics")
            .body()
            .lines()
            .filter(line -> line.contains(realm.name()))
            .toList();

    assertThat(sum(lines, "handshakes_total", "scram-sha-256", "outcome=\"ok\"")).isEqualTo(2);
    assertThat(sum(lines, "handshakes_total", "scram-sha-256", "wrong_password")).isEqualTo(1);
    assertThat(sum(lines, "handshakes_total", "bearer", "key_invalid")).isEqualTo(1);
    assertThat(sum(lines, "handshake_step_seconds_count", "auth_request")).isEqualTo(3);
    assertThat(sum(lines, "handshake_step_seconds_bucket", "auth_ok", "+Inf")).isEqualTo(2);
    assertThat(sum(lines, "handshake_step_seconds_sum", "auth_ok")).isPositive();
    assertThat(sum(lines, "grant_check_seconds_count")).isPositive();
    assertThat(sum(lines, "grants_checked_total"))
        .as("by the test, and by its engine")
        .isEqualTo(2);
  }

  private static double sum(List<String> lines, String name, String... labels) {
    return lines.stream()
        .filter(
            line ->
                line.startsWith("keycloak_redwire_" + name)
                    && Stream.of(labels).allMatch(line::contains))
        .mapToDouble(
            line -> Double.parseDouble(line.substring(line.indexOf('}') + 1).strip().split(" ")[0]))
        .sum();
  }
}
