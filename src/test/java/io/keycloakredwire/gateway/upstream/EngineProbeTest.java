package io.keycloakredwire.gateway.upstream;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.upstream.health.EngineProbe;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.CannedServer;
import org.junit.jupiter.api.Test;

class EngineProbeTest {
  @Test
  void engineOfAnotherReleaseGetsAWarning() throws Exception {
    try (CannedServer later = new CannedServer();
        EventLoops transport = new EventLoops(1)) {
      later.answer = request -> new CannedServer.Reply(200, "{\"version\":\"1.28.0\"}");
      EnginePort port = EnginePort.http(later.url());
      EngineLink link =
          new EngineLink(transport, new EngineAddress(port, port, () -> new Secret("t"), null));

      assertThat(EngineProbe.versionWarning(link).orElseThrow())
          .contains("RedDB 1.28.0", "made for 1.27.9");
    }
  }
}
