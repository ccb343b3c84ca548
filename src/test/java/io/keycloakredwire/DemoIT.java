package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The demo as a newcomer runs it. */
@Tag("own-servers")
@Tag("slow")
class DemoIT {
  @Test
  void checkPassesWithTheUsualPortsTakenAndLeavesNothingRunning() throws IOException {
    RedDb.program("red");
    List<ServerSocket> taken = new ArrayList<>();
    for (int port : new int[] {8080, 5050}) {
      try {
        taken.add(new ServerSocket(port, 1, InetAddress.getLoopbackAddress()));
      } catch (BindException takenAlready) {
        continue;
      }
    }
    Map<String, String> quick =
        Map.of(
            "JAVA_TOOL_OPTIONS",
            "-XX:TieredStopAtLevel=1",
            "JAVA_OPTS_APPEND",
            Distribution.JVM_OPTIONS);
    try (Child demo = Child.start(quick, "scripts/demo", "--check")) {
      demo.until(() -> demo.out().contains("Starting the gateway ."));
      List<ProcessHandle> servers = demo.process().descendants().toList();

      assertThat(demo.succeed())
          .containsSubsequence(
              "Logged in to",
              "Connected as alice (role write, tenant acme) by scram-sha-256",
              "hello\n(1 row)",
              "you lack the right select on the table 'salaries'",
              "bob has payroll",
              "alice  5200",
              "Revoked the lease",
              "access ended (lease_ended)",
              "you lack the right select on the table 'salaries'")
          .doesNotContain("WRONG");
      assertThat(servers).hasSizeGreaterThanOrEqualTo(3).noneMatch(ProcessHandle::isAlive);
    } finally {
      taken.forEach(socket -> Unchecked.run(socket::close));
    }
  }
}
