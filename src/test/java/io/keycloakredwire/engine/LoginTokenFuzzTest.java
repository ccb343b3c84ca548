package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Seeds;
import java.time.Clock;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class LoginTokenFuzzTest {
  private static final ScriptedRealm REALM = new ScriptedRealm();
  private static final LoginTokens TOKENS =
      LoginTokens.serve(REALM.authenticator(), new Secret("shared"), Clock.systemUTC());

  @AfterAll
  static void stop() {
    REALM.close();
  }

  static Stream<Arguments> tokens() {
    String token = TOKENS.issue(REALM.accept("rwk_ann")).token().reveal();
    return Seeds.of(token, token.substring(0, token.indexOf("..")) + "..AA.AA.AA");
  }

  @MethodSource
  @FuzzTest
  void tokens(byte[] bytes) {
    Seeds.read(TOKENS::open, new Secret(new String(bytes, UTF_8)))
        .ifPresent(content -> assertThat(content.identity().username()).isEqualTo("rwk_ann"));
  }
}
