package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.io.ProxySettings;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.testing.Seeds;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.util.Base64;
import java.util.List;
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

  static Stream<Arguments> assertions() {
    Base64.Encoder base64 = Base64.getUrlEncoder().withoutPadding();
    String claims =
        base64.encodeToString(
            "{\"iss\":\"a\",\"sub\":\"b\",\"aud\":[\"c\"],\"exp\":1}".getBytes(UTF_8));
    return Seeds.of(
        "Bearer eyJhbGciOiJSUzI1NiJ9." + claims + ".c2ln\r\n",
        "{'iss':'a','sub':'b','aud':['c'],'exp':1}");
  }

  /** The input is tried as the file, and as the claims in it. */
  @MethodSource
  @FuzzTest
  void assertions(byte[] bytes) {
    String around =
        "eyJhbGciOiJSUzI1NiJ9."
            + Base64.getUrlEncoder().withoutPadding().encodeToString(bytes)
            + ".c2ln";
    for (String text : List.of(new String(bytes, UTF_8), around)) {
      Seeds.attempt(ClientAssertion::parse, text)
          .ifPresent(assertion -> assertThat(assertion.describe()).doesNotContain("\n", "\u001b"));
    }
  }

  static Stream<Arguments> proxyHandshakes() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.write(Frame.preamble());
    bytes.write(
        Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.ANONYMOUS).payload()).encode());
    bytes.write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "").encode());
    return Stream.concat(
        Stream.of(Arguments.of((Object) bytes.toByteArray())), Seeds.of("POST / HTTP/1.1\r\n\r\n"));
  }

  @MethodSource
  @FuzzTest
  void proxyHandshakes(byte[] bytes) {
    ByteArrayOutputStream answers = new ByteArrayOutputStream();
    Seeds.attempt(
            (byte[] sent) -> {
              try {
                return ProxyHandshake.run(new ByteArrayInputStream(sent), answers);
              } catch (IOException cutShort) {
                throw new MalformedException("it ends early");
              }
            },
            bytes)
        .ifPresent(last -> assertThat(last.kind()).isEqualTo(FrameKind.AUTH_RESPONSE));
    assertThat(answers.size() == 0 || (bytes[0] & 0xFF) == Frame.MAGIC).isTrue();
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
