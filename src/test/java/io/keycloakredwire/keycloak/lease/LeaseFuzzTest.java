package io.keycloakredwire.keycloak.lease;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.AllowedNetworks;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Times;
import io.keycloakredwire.testing.Seeds;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class LeaseFuzzTest {
  static Stream<Arguments> texts() {
    return Seeds.of(
        "{'role':'write','seconds':60,'reason':'why','tenant':'acme'}",
        "10.0.0.0/8, 2001:db8::1",
        "1d2h3m4s");
  }

  @MethodSource
  @FuzzTest
  void texts(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    Seeds.attempt(LeaseFuzzTest::spec, text)
        .flatMap(spec -> spec)
        .ifPresent(spec -> assertThat(spec(spec.toJson())).contains(spec));
    Seeds.attempt(ranges -> AllowedNetworks.parse(List.of(ranges)), text)
        .ifPresent(
            networks ->
                assertThat(networks.texts())
                    .allMatch(range -> networks.contain(range.split("/")[0])));
    Times.parse(text)
        .filter(time -> time.toDays() < 1_000_000)
        .ifPresent(time -> assertThat(Times.parse(Times.write(time))).contains(time));
  }

  private static Optional<LeaseSpec> spec(String json) throws MalformedException {
    return spec(Json.parse(json));
  }

  private static Optional<LeaseSpec> spec(JsonNode json) {
    try {
      return Optional.of(LeaseSpec.fromJson(json));
    } catch (MalformedException | LeaseException e) {
      return Optional.empty();
    }
  }
}
