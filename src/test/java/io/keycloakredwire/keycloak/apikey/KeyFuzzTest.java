package io.keycloakredwire.keycloak.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Seeds;
import java.util.HexFormat;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class KeyFuzzTest {
  static Stream<Arguments> keys() {
    return Seeds.of(
        StoredKeyTest.KEY.substring(0, StoredKeyTest.KEY.length() - 8),
        "rwk_1" + "0".repeat(40) + "x663a61",
        StoredKeyTest.DATA + "\n" + StoredKeyTest.SECRET);
  }

  @MethodSource
  @FuzzTest
  void keys(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    // Anyone can add the checksum, so the fuzzer gets it for free.
    CRC32 checksum = new CRC32();
    checksum.update(bytes);
    Seeds.read(
            KeyText::owner,
            new Secret(text + HexFormat.of().toHexDigits((int) checksum.getValue())))
        .ifPresent(owner -> assertThat(owner).isNotEmpty().doesNotContain("\0"));

    String[] parts = text.split("\n", 2);
    Seeds.read(data -> StoredKeyTest.read(data, parts[parts.length - 1]), parts[0])
        .ifPresent(key -> assertThatCode(key::isExpired).doesNotThrowAnyException());
  }

  static Stream<Arguments> requests() {
    return Seeds.of(
        "{'name':'ci','days':30,'role':'read','tenant':'acme'}", "{'name':'','role':null}");
  }

  @MethodSource
  @FuzzTest
  void requests(byte[] bytes) {
    Seeds.attempt(Json::parse, bytes)
        .ifPresent(
            json ->
                Seeds.attempt(KeyRequest::fromJson, json)
                    .ifPresent(
                        request ->
                            assertThat(request.role() != null).isEqualTo(json.hasNonNull("role"))));
  }
}
