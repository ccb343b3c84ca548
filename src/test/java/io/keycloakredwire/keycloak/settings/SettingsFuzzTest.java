package io.keycloakredwire.keycloak.settings;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Seeds;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class SettingsFuzzTest {
  private static final RealmKey KEY = new RealmKey("realm", new Secret("secret"));
  private static final String SEALED = KEY.seal("state", Arrays.asList("a", null));

  static Stream<Arguments> sealedText() {
    return Seeds.of(SEALED, KEY.seal("grant", List.of("a")), "é-3:.");
  }

  /** States and grants are read only from behind this seal. */
  @MethodSource
  @FuzzTest
  void sealedText(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    assertThat(KEY.open("state", text).isPresent()).isEqualTo(text.equals(SEALED));

    List<String> fields = Arrays.asList(text, null, text);
    assertThat(KEY.open("other", KEY.seal("other", fields))).contains(fields);
  }

  static Stream<Arguments> values() {
    return Seeds.of("true", "bearer, mtls", "4096", "group-attribute");
  }

  @MethodSource
  @FuzzTest
  void values(byte[] bytes) {
    String value = new String(bytes, UTF_8);
    for (Setting setting : Setting.values()) {
      setting.problem(value).ifPresent(problem -> assertThat(problem).contains(setting.key()));
    }
    Seeds.read(SettingsFuzzTest::iterations, value)
        .ifPresent(count -> assertThat(count).isBetween(4096, 1_000_000));
  }

  private static Optional<Integer> iterations(String value) {
    return Optional.of(value)
        .filter(text -> !text.isEmpty() && Setting.SCRAM_ITERATIONS.problem(text).isEmpty())
        .map(Integer::parseInt);
  }
}
