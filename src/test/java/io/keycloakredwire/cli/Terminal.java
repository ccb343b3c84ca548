package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.QuickJvm;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** One person's shell: a home of its own, no keychain, and a browser that only notes its URL. */
final class Terminal {
  private final Path home = Child.folder("home");
  private final Map<String, String> environment = new HashMap<>();

  Terminal() {
    Path browser = home.resolve("browser");
    Unchecked.run(
        () -> Files.writeString(browser, "#!/bin/sh\nprintf '%s\\n' \"$1\" > \"$HOME/url\"\n"));
    browser.toFile().setExecutable(true);
    with("HOME", home).with("XDG_CONFIG_HOME", "").with("BROWSER", browser);
    with("DISPLAY", "")
        .with("WAYLAND_DISPLAY", "")
        .with("JAVA_HOME", System.getProperty("java.home"));
    with("JAVA_OPTS", String.join(" ", QuickJvm.forCommand()));
    with("DBUS_SESSION_BUS_ADDRESS", "unix:path=" + home.resolve("no-bus"));
  }

  Terminal with(String variable, Object value) {
    environment.put(variable, value.toString());
    return this;
  }

  Path home() {
    return home;
  }

  Path loginFile() {
    return home.resolve(".config/redwire/default.login");
  }

  Child program(Object... command) {
    return Child.start(environment, command);
  }

  Child redwire(Object... arguments) {
    Unchecked.run(() -> Files.deleteIfExists(home.resolve("url")));
    // A test run in the background would hand down an ignored SIGINT.
    Stream<Object> launcher = Stream.of("env", "--default-signal=INT", "scripts/redwire");
    return program(Stream.concat(launcher, Stream.of(arguments)).toArray());
  }

  /** The error output of a command that must exit 1. */
  String failure(Object... arguments) {
    return failure(redwire(arguments));
  }

  static String failure(Child run) {
    assertThat(run.exitCode()).as(run::output).isOne();
    assertThat(run.err()).doesNotContain("\tat ");
    return run.err();
  }

  JsonNode json(Object... arguments) {
    String out =
        redwire(Stream.concat(Stream.of(arguments), Stream.of("--json")).toArray()).succeed();
    return Unchecked.get(() -> Http.JSON.readTree(out));
  }

  String token(Object... options) {
    return redwire(Stream.concat(Stream.of("token"), Stream.of(options)).toArray())
        .succeed()
        .strip();
  }

  /** The URL that the command gave its browser. */
  String openedUrl(Child command) {
    command.until(() -> Files.readString(home.resolve("url")).endsWith("\n"));
    return Unchecked.get(() -> Files.readString(home.resolve("url")).strip());
  }

  /** The quickest real login. */
  Child logIn(TestUser user, Object... options) {
    Stream<Object> fixed =
        Stream.of(
            "login",
            "--realm-url",
            user.realm().url(),
            "--client-id",
            TestRealm.APP,
            "--password",
            "--username",
            user.name());
    Child run = redwire(Stream.concat(fixed, Stream.of(options)).toArray());
    Unchecked.run(
        () -> run.process().getOutputStream().write((user.password() + "\n").getBytes(UTF_8)));
    run.succeed();
    return run;
  }

  /** Makes the stored access token due, as time would. */
  void age() {
    Unchecked.run(
        () ->
            Files.writeString(
                loginFile(),
                Files.readString(loginFile()).replaceAll("(renew_at|expires_at)=\\d+", "$1=1")));
  }
}
