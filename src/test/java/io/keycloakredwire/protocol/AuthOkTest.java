package io.keycloakredwire.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.CharRange;
import net.jqwik.api.constraints.WithNull;

class AuthOkTest {
  @Example
  void nameCannotAddAField() {
    assertThat(new AuthOk("1", "a\",\"role\":\"admin", Role.READ, null, null).payload())
        .isEqualTo(
            """
            {"session_id":"1","username":"a\\",\\"role\\":\\"admin","role":"read","features":1}""");
  }

  @Property(seed = "20261221", tries = 300)
  void anyTextComesBackAsItWas(
      @ForAll String id,
      @ForAll @CharRange(to = 0x7F) String name,
      @ForAll Role role,
      @ForAll @WithNull @CharRange(to = 0x7F) String tenant,
      @ForAll @WithNull @CharRange(to = 0x7F) String signature)
      throws MalformedException {
    AuthOk ok = new AuthOk(id, name, role, tenant, signature);
    assertThat(AuthOk.parse(ok.payload())).isEqualTo(ok);
  }
}
