package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTimeout;

import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.CannedServer;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A token as it comes out of a header or a file. */
class PastedTokenTest {
  @ParameterizedTest
  @ValueSource(strings = {"Bearer rwk_a", "rwk_a\n", "\uFEFFbearer \trwk_a\r\n"})
  void getsInAsTheSameToken(String pasted) {
    try (ScriptedRealm realm = new ScriptedRealm()) {
      assertThat(realm.accept(pasted).identity().username()).isEqualTo("rwk_a");
      realm.accept("rwk_a");
      assertThat(realm.steps).hasValue(1);
    }
  }

  @Test
  void theClientLibraryTakesItToo() throws IOException {
    Secret pasted = new Secret("Bearer eyJa.b.c\n");
    assertThat(new Credential.Token(pasted).methods()).contains(AuthMethod.OAUTH_JWT);
    try (CannedServer server = new CannedServer()) {
      new WebClient().call("GET", server.url(), pasted, null);
      assertThat(server.requests.get(0).headers().get("Authorization"))
          .containsExactly("Bearer eyJa.b.c");
    }
  }

  @Test
  void nothingElseIsTakenOffAndManySpacesCostNoTime() {
    assertThat(new Secret("Bearerx").bareToken().reveal()).isEqualTo("Bearerx");
    Secret spaces = new Secret("a" + " ".repeat(200_000) + "b");
    assertThat(assertTimeout(Duration.ofSeconds(5), spaces::bareToken)).isEqualTo(spaces);
  }
}
