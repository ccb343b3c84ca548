package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SetupIT {
  private static final Map<String, String> ADMIN =
      Map.of("REDWIRE_ADMIN_PASSWORD", Keycloak.ADMIN_PASSWORD);

  private final TestRealm realm = TestRealm.withoutRedWire(Keycloak.shared());

  private Child setup(Map<String, String> environment, Object... more) {
    Stream<Object> fixed =
        Stream.of("setup", "--server", realm.server().url() + "/", "--realm", realm.name());
    return Child.redwire(environment, Stream.concat(fixed, Stream.of(more)).toArray());
  }

  @Test
  void enablesTheRealmAndSavesTheGatewaySecretWithoutPrintingIt(@TempDir Path folder)
      throws IOException {
    Path file = folder.resolve("gateway.secret");
    Child run = setup(ADMIN, "tenant.name=acme", "--gateway-secret-file", file);
    assertThat(run.succeed()).contains("enabled in " + realm.url(), "tenant.name=acme");
    assertThat(realm.get("/redwire").get("tenant.name").asText()).isEqualTo("acme");
    assertThat(file).hasContent(realm.gatewaySecret());
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThat(run.output()).doesNotContain(realm.gatewaySecret());
  }

  @Test
  void takesThePasswordFromStandardInputAndPrintsJson() throws IOException {
    Child run = setup(Map.of("REDWIRE_JSON", "1"), "--json");
    run.process().getOutputStream().write((Keycloak.ADMIN_PASSWORD + "\r\n").getBytes(UTF_8));
    assertThat(Http.JSON.readTree(run.succeed()).at("/settings/enabled").asText())
        .isEqualTo("true");
  }

  @Test
  void badSettingIsNamedAndChangesNothing() {
    Child run =
        setup(Map.of("REDWIRE_ADMIN_TOKEN", realm.server().adminToken()), "scram.iterations=1");
    assertThat(run.exitCode()).isOne();
    assertThat(run.err()).contains("Nothing was changed", "'scram.iterations' must be");
    assertThat(realm.get("/redwire").get("enabled").asText()).isEqualTo("false");
  }

  @Test
  void wrongPasswordAndMissingRealmAreToldApart() {
    Child wrong = setup(Map.of("REDWIRE_ADMIN_PASSWORD", "not-this"));
    assertThat(wrong.exitCode()).isOne();
    assertThat(wrong.err()).contains("refused the admin's login").doesNotContain("not-this");
    Child missing =
        Child.redwire(ADMIN, "setup", "--server", realm.server().url(), "--realm", "no such");
    assertThat(missing.exitCode()).isOne();
    assertThat(missing.err()).contains("Keycloak has no realm 'no such'");
  }
}
