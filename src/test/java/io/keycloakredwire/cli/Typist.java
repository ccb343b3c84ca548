package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.Unchecked;
import java.time.Duration;

/** A person at the prompt of {@code connect}, who reads on from where they last looked. */
final class Typist implements AutoCloseable {
  private final Child terminal;
  private int seen;

  Typist(Terminal shell) {
    terminal =
        shell
            .with("TERM", "xterm")
            .program(
                "env",
                "--default-signal=INT",
                Prerequisite.program("script"),
                "-qefc",
                "stty cols 200 rows 50; exec scripts/redwire connect",
                "/dev/null");
  }

  Typist types(String keys) {
    Unchecked.run(() -> terminal.process().getOutputStream().write(keys.getBytes(UTF_8)));
    Unchecked.run(() -> terminal.process().getOutputStream().flush());
    return this;
  }

  Typist sees(String... texts) {
    for (String text : texts) {
      await()
          .pollInterval(Duration.ofMillis(20))
          .untilAsserted(() -> assertThat(terminal.out().substring(seen)).contains(text));
      seen = terminal.out().indexOf(text, seen) + text.length();
    }
    return this;
  }

  void leaves() {
    types("\\q\r");
    terminal.succeed();
  }

  @Override
  public void close() {
    terminal.close();
  }
}
