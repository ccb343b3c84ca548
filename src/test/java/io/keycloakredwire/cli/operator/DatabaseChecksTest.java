package io.keycloakredwire.cli.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.upstream.link.EngineException;
import org.junit.jupiter.api.Test;

class DatabaseChecksTest {
  private static final String REFUSED =
      "reds://db.engineering.example:5050 refused the connection: ";

  @Test
  void blamesTheEngineByTheReasonAndNotByTheGatewaysName() {
    assertThat(DatabaseChecks.isAboutTheEngine(REFUSED + "authentication failed")).isFalse();
    assertThat(EngineException.Kind.values())
        .allMatch(kind -> DatabaseChecks.isAboutTheEngine(REFUSED + kind.reason()));
  }
}
