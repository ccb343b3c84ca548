package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.io.ProxySettings;
import io.keycloakredwire.testing.Seeds;
import java.io.IOException;
import java.net.URI;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ClientFuzzTest {
  static Stream<Arguments> text() {
    return Seeds.of(
        "reds://acme%2Falice@[::1]:5050/",
        "http://user:pass@proxy.test:3128",
        "{'result':{'columns':['a'],'records':[{'values':{'a':1.50}}]},'affected_rows':2}");
  }

  @MethodSource
  @FuzzTest
  void text(byte[] bytes) throws IOException {
    String text = new String(bytes, UTF_8);
    Seeds.attempt(Endpoint::parse, text)
        .ifPresent(endpoint -> assertThat(endpoint.port()).isBetween(1, 0xFFFF));
    Seeds.attempt(Rows::parse, bytes)
        .ifPresent(rows -> assertThat(rows.rows()).doesNotContainNull());
    ProxySettings proxies = new ProxySettings(Map.of("http_proxy", text, "no_proxy", text));
    try {
      proxies.select(URI.create("http://10.0.0.1/"));
    } catch (IOException e) {
      assertThat(e).hasMessage("HTTP_PROXY must be http://HOST:PORT.");
    }
    assertThat(proxies.select(URI.create("http://127.0.0.1/"))).isEmpty();
  }

  static Stream<Arguments> storedLogins() {
    return Seeds.of(
        "version=1\r\naccess_token=a.b.c\nrefresh_token=d\nrenew_at=1\nexpires_at=2\nend\n");
  }

  @MethodSource
  @FuzzTest
  void storedLogins(byte[] bytes) throws Exception {
    Optional<Tokens> tokens =
        Seeds.attempt(
            text -> LoginFormat.tokens(LoginFormat.parse(text)), new String(bytes, UTF_8));
    if (tokens.isPresent()) {
      String stored = LoginFormat.print(LoginFormat.fields(tokens.get()));
      assertThat(LoginFormat.tokens(LoginFormat.parse(stored))).isEqualTo(tokens.get());
    }
  }
}
