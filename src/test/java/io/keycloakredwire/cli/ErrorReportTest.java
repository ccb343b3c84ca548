package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.cli.user.LoginCommand;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.CannedServer.Reply;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

/** What a person reads when a command fails. */
class ErrorReportTest {
  @TempDir Path folder;

  @CommandLine.Command(name = "failing")
  private record Failing(Exception failure) implements Callable<Integer> {
    @Override
    public Integer call() throws Exception {
      throw failure;
    }
  }

  private static String run(
      Object command, int exit, Map<String, String> variables, String... args) {
    StringWriter err = new StringWriter();
    CommandLine line = Main.configure(new CommandLine(command), variables, args);
    assertThat(line.setErr(new PrintWriter(err, true)).execute(args)).as("%s", err).isEqualTo(exit);
    return err.toString();
  }

  private String login(int exit, CannedServer server, Map<String, String> variables) {
    String realm = "--realm-url=" + server.url() + "/realms/acme";
    return run(new LoginCommand(), exit, variables, realm, "--device", "--config-dir=" + folder);
  }

  @Test
  void aFaultOfOursIsOneLineWithItsCauseAndNoToken() {
    Exception cause =
        new IllegalArgumentException("bad value eyJhbGciOiJSUzI1NiIsInR5cCIg.e30.c2ln");
    assertThat(run(new Failing(new IllegalStateException(cause)), 1, Map.of()))
        .hasLineCount(1)
        .contains("(IllegalArgumentException: bad value ****)", "ErrorReportTest.java");
  }

  @Test
  void aFilesFaultNamesMoreThanItsPath() {
    IOException denied = new AccessDeniedException("/x");
    for (Exception failure : new Exception[] {denied, new UncheckedIOException(denied)}) {
      assertThat(run(new Failing(failure), 1, Map.of()))
          .isEqualToIgnoringNewLines("redwire: /x cannot be used: permission denied.");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "502,<html><head><title>502 Bad Gateway</title></head>,HTTP 502: 502 Bad Gateway.",
    "503,no healthy upstream,HTTP 503: no healthy upstream.",
    "404,default backend - 404,HTTP 404: default backend - 404.",
    "200,<TITLE>Sign in to the guest network</TITLE>,with 'Sign in to the guest network'",
    "400,you sent password=sesame,answered HTTP 400."
  })
  void aProxysPageIsNamedByItsHeadline(int status, String page, String message) {
    try (CannedServer proxy = new CannedServer()) {
      proxy.answer = request -> new Reply(status, page);
      assertThat(login(1, proxy, Map.of())).hasLineCount(1).contains(message);
    }
  }

  @Test
  void thePortThatKubernetesSetsIsNoOptionButAnyOtherIsNamed() {
    try (CannedServer server = new CannedServer()) {
      login(1, server, Map.of("REDWIRE_PORT", "tcp://127.0.0.1:5050"));
      assertThat(server.requests).hasSize(1);

      assertThat(login(2, server, Map.of("REDWIRE_PORT", "5050")))
          .contains("--port is set by REDWIRE_PORT.");
      assertThat(login(2, server, Map.of("REDWIRE_TIMEOUT", "soon")))
          .contains("--timeout is set by REDWIRE_TIMEOUT.");
    }
  }
}
