package io.keycloakredwire.keycloak.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.MalformedException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AllowedNetworksTest {
  @ParameterizedTest
  @CsvSource({
    "10.0.0.0/8,10.255.255.255,true",
    "10.0.0.0/8,11.0.0.0,false",
    "10.0.0.0/8,9.255.255.255,false",
    "192.0.2.7,192.0.2.7,true",
    "192.0.2.7,192.0.2.6,false",
    "192.0.2.130/25,192.0.2.128,true",
    "192.0.2.130/25,192.0.2.127,false",
    "0.0.0.0/0,203.0.113.1,true",
    "0.0.0.0/0,::1,false",
    "::/0,127.0.0.1,false",
    "10.0.0.0/8,::ffff:10.0.0.1,true",
    "2001:DB8::/32,2001:db8:0:0:0:0:0:1%eth0,true",
    "2001:db8::/32,[2001:db9::1],false",
    "127.0.0.0/8,localhost,false",
    "10.0.0.0/8,,false",
    "10.0.0.0/8,10.1,false",
    "'10.0.0.0/8,\u00a0192.0.2.0/24',192.0.2.1,true"
  })
  void peerIsInARangeOrNot(String ranges, String peer, boolean inside) throws MalformedException {
    assertThat(AllowedNetworks.parse(List.of(ranges)).contain(peer)).isEqualTo(inside);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        ",",
        "localhost",
        "10.0.0/8",
        "010.0.0.1",
        "10.0.0.256",
        "10.0.0.0/33",
        "10.0.0.0/",
        "10.0.0.0/-1",
        "::/129",
        "1::2::3",
        "10.0.0.0/8/8",
        "::ffff:10.0.0.0/104"
      })
  void anythingElseIsMalformed(String ranges) {
    assertThatThrownBy(() -> AllowedNetworks.parse(List.of(ranges)))
        .isInstanceOf(MalformedException.class);
  }
}
