package io.keycloakredwire.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HelloTest {
  private static final Set<AuthMethod> ALL = EnumSet.allOf(AuthMethod.class);

  private static Hello offering(String methods) {
    return new Hello(List.of(1), List.of(methods.split(" ")));
  }

  @ParameterizedTest
  @CsvSource({
    "anonymous bearer oauth-jwt mtls scram-sha-256,true,SCRAM",
    "anonymous bearer oauth-jwt mtls,true,MTLS",
    "anonymous bearer oauth-jwt mtls,false,OAUTH_JWT",
    "anonymous bearer,false,BEARER",
    "bearer,true,BEARER",
    "kerberos anonymous,false,ANONYMOUS"
  })
  void strongestSharedMethodWins(String offered, boolean certificate, AuthMethod chosen) {
    assertThat(offering(offered).choose(ALL, certificate)).contains(chosen);
  }

  @Test
  void certificateStandsInForAnonymousUnderTheNameThatTheClientKnows() {
    Hello hello = offering("anonymous");
    assertThat(hello.choose(ALL, true)).contains(AuthMethod.MTLS);
    assertThat(hello.ack(AuthMethod.MTLS).auth()).isEqualTo(AuthMethod.ANONYMOUS);
  }

  @Test
  void mismatchSaysWhatTheServerHas() {
    Set<AuthMethod> allowed = Set.of(AuthMethod.BEARER, AuthMethod.SCRAM);
    Hello future = new Hello(List.of(2), List.of("bearer"));

    assertThat(offering("anonymous").choose(allowed, true)).isEmpty();
    assertThat(offering("anonymous").mismatch(allowed)).endsWith("scram-sha-256, bearer");
    assertThat(future.choose(allowed, false)).isEmpty();
    assertThat(future.mismatch(allowed)).contains("version");
  }

  @Test
  void unknownItemsAndFieldsAreIgnored() throws Exception {
    assertThat(Hello.parse("{\"versions\":[\"x\",2,1],\"auth_methods\":[7,\"bearer\"],\"new\":{}}"))
        .isEqualTo(new Hello(List.of(2, 1), List.of("bearer")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "[]",
        "{\"versions\":[],\"auth_methods\":[\"bearer\"]}",
        "{\"versions\":[1],\"auth_methods\":[]}",
        "{\"versions\":1,\"auth_methods\":[\"bearer\"]}",
        "{\"versions\":[1],\"auth_methods\":[\"bearer\"]} x",
        "{\"versions\":[1],\"versions\":[1],\"auth_methods\":[\"bearer\"]}",
        "{\"versions\":[1],\"auth_methods\":[\"bearer\"],\"x\":[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]}"
      })
  void helloOutOfShapeIsMalformed(String payload) {
    assertThatThrownBy(() -> Hello.parse(payload)).isInstanceOf(MalformedException.class);
  }
}
