package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** The token store on a real Secret Service: GNOME Keyring, on a bus of its own. */
class KeychainIT {
  @Test
  void loginLivesInTheKeychainUntilLogout() throws Exception {
    Path tool = Prerequisite.program("secret-tool");
    Path busProgram = Prerequisite.program("dbus-daemon");
    Path keyringProgram = Prerequisite.program("gnome-keyring-daemon");
    TestRealm realm = TestRealm.create();
    realm.update("", Map.of("accessTokenLifespan", 4, "revokeRefreshToken", true));
    TestUser user = realm.addUser("kim", "read");
    Terminal terminal = new Terminal();
    Path run = Files.createTempDirectory("redwire");
    String address = "unix:path=" + run.resolve("bus");
    terminal.with("DBUS_SESSION_BUS_ADDRESS", address).with("XDG_RUNTIME_DIR", run);
    terminal.with("XDG_DATA_HOME", terminal.home()).with("GNOME_KEYRING_CONTROL", run);
    try (Child bus =
        terminal.program(
            busProgram, "--session", "--nofork", "--print-address", "--address=" + address)) {
      bus.until(() -> bus.out().contains("guid"));
      try (Child keyring =
          terminal.program(keyringProgram, "--foreground", "--unlock", "--components=secrets")) {
        try (OutputStream password = keyring.process().getOutputStream()) {
          password.write("keyring password".getBytes(UTF_8));
        }
        // Asking for the service itself would make the bus start a second, locked one.
        keyring.until(
            () ->
                terminal
                    .program(
                        "dbus-send",
                        "--print-reply",
                        "--dest=org.freedesktop.DBus",
                        "/",
                        "org.freedesktop.DBus.ListNames")
                    .succeed()
                    .contains("org.freedesktop.secrets"));
        Supplier<String> entries =
            () ->
                terminal.program(tool, "search", "--all", "service", "keycloak-redwire").succeed();

        terminal.logIn(user);
        assertThat(terminal.logIn(user).err()).isEmpty();
        String first = terminal.token();
        assertThat(entries.get())
            .containsOnlyOnce("access_token=" + first)
            .containsOnlyOnce("refresh_token=");
        assertThat(Files.readString(terminal.loginFile()))
            .contains("keychain=")
            .doesNotContain("_token");

        await().atMost(Duration.ofMinutes(1)).until(() -> !terminal.token().equals(first));
        assertThat(entries.get()).containsOnlyOnce("refresh_token=").doesNotContain(first);

        terminal.redwire("logout").succeed();
        assertThat(entries.get()).isEmpty();

        terminal.logIn(user);
        terminal.program(tool, "clear", "service", "keycloak-redwire").succeed();
        assertThat(terminal.failure("token"))
            .contains("no longer holds the login", "Run `redwire login`");
      }
    } finally {
      terminal.program("rm", "-r", run).succeed();
    }
  }
}
