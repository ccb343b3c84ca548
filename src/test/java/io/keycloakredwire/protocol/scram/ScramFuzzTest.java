package io.keycloakredwire.protocol.scram;

import static io.keycloakredwire.testing.Seeds.attempt;
import static io.keycloakredwire.testing.Seeds.roundTrip;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Seeds;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ScramFuzzTest {
  private static final Verifier VERIFIER = Verifier.derive(new Secret("pencil"), new byte[16], 1);
  private static final ScramExchange EXCHANGE =
      new ScramExchange(
          new ClientFirst("n,,", "n=user,r=abc", "user", "abc"),
          new ServerFirst("abcdef", VERIFIER.salt(), 1));

  static Stream<Arguments> messages() {
    String last = "c=biws,r=abcdef,p=" + "A".repeat(43) + "=";
    return Seeds.of(
        "n,,n=a=2Cb,r=abc,x=y",
        "{'client_first':'y,,n=user,r=abc'}",
        "r=abcdef,s=AAAA,i=1000000",
        last,
        "{'client_final':'" + last + "'}");
  }

  @MethodSource
  @FuzzTest
  void messages(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    roundTrip(ClientFirst::parse, ClientFirst::message, text);
    roundTrip(ServerFirst::parse, ServerFirst::message, text);
    assertThat(attempt(last -> EXCHANGE.finish(last, VERIFIER), text).flatMap(proof -> proof))
        .isEmpty();
  }

  static Stream<Arguments> passwords() {
    return Seeds.of("pencil", "e\u0301\u00a0🔑", "\u00ad", "\u0627\u0628");
  }

  /** No password may make setting it fail, whatever SASLprep thinks of it. */
  @MethodSource
  @FuzzTest
  void passwords(byte[] bytes) throws MalformedException {
    Secret stored = Verifier.derive(new Secret(new String(bytes, UTF_8)), new byte[16], 1).encode();
    assertThat(Verifier.decode(stored).encode()).isEqualTo(stored);
  }
}
