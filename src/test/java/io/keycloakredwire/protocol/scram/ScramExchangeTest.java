package io.keycloakredwire.protocol.scram;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.ongres.scram.client.ScramClient;
import com.ongres.scram.common.StringPreparation;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.DriverScram;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScramExchangeTest {
  // RFC 7677, section 3.
  private static final String FIRST = "n,,n=user,r=rOprNGfwEbeRWgbNEkqO";
  private static final String NONCE = "rOprNGfwEbeRWgbNEkqO%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0";
  private static final String SALT = "W22ZaJ0SNY7soEsUEjb6gQ==";
  private static final String CHALLENGE = "r=" + NONCE + ",s=" + SALT + ",i=4096";
  private static final String PROOF = "dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=";
  private static final String LAST = "c=biws,r=" + NONCE + ",p=" + PROOF;
  private static final String SIGNATURE = "6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=";
  private static final Verifier PENCIL =
      Verifier.derive(new Secret("pencil"), Base64.getDecoder().decode(SALT), 4096);
  private static final SecureRandom RANDOM = new SecureRandom();

  private static ScramExchange rfcExchange() throws MalformedException {
    return new ScramExchange(ClientFirst.parse(FIRST), ServerFirst.parse(CHALLENGE));
  }

  private static Verifier verifierOf(String password) {
    return Verifier.derive(new Secret(password), 4096, RANDOM);
  }

  private static boolean driverGetsIn(String password, Verifier verifier) throws Exception {
    DriverScram client = new DriverScram("user", password);
    ScramExchange exchange =
        ScramExchange.begin(ClientFirst.parse(client.first()), verifier, RANDOM);
    Optional<String> signature =
        exchange.finish(client.last(exchange.serverFirst().message()), verifier);
    return signature.equals(Optional.of(client.serverSignature()));
  }

  @Test
  void matchesTheVectorOfRfc7677() throws Exception {
    assertThat(rfcExchange().serverFirst().message()).isEqualTo(CHALLENGE);
    assertThat(rfcExchange().finish(LAST, PENCIL)).contains(SIGNATURE);
  }

  @Test
  void wrappedMessagesMeanTheSameAsBareOnes() throws Exception {
    assertThat(ClientFirst.parse("{\"client_first\":\"" + FIRST + "\"}"))
        .isEqualTo(ClientFirst.parse(FIRST));
    assertThat(rfcExchange().finish("{\"client_final\":\"" + LAST + "\"}", PENCIL))
        .contains(SIGNATURE);
  }

  @Test
  void proofWithAnyBitFlippedIsRefused() throws Exception {
    for (int bit = 0; bit < 256; bit++) {
      byte[] proof = Base64.getDecoder().decode(PROOF);
      proof[bit / 8] ^= (byte) (1 << (bit % 8));
      String last = LAST.replace(PROOF, Base64.getEncoder().encodeToString(proof));
      assertThat(rfcExchange().finish(last, PENCIL)).isEmpty();
    }
  }

  @Test
  void proofCoversTheExtensionsOfTheFinalMessage() throws Exception {
    assertThat(rfcExchange().finish(LAST.replace(",p=", ",x=1,p="), PENCIL)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "c=eSws,r=" + NONCE + ",p=" + PROOF,
        "c=biws,r=rOprNGfwEbeRWgbNEkqO,p=" + PROOF,
        "c=biws,r=" + NONCE,
        "c=biws,r=" + NONCE + ",p=AAAA",
        LAST + ",x=1",
        "{\"client_first\":\"" + LAST + "\"}",
        ""
      })
  void finalMessageOutOfShapeIsMalformed(String last) {
    assertThatThrownBy(() -> rfcExchange().finish(last, PENCIL))
        .isInstanceOf(MalformedException.class)
        .hasMessageNotContaining(PROOF);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "p=tls-unique,,n=user,r=abc",
        "n,a=admin,n=user,r=abc",
        "n,,m=must,n=user,r=abc",
        "n,,n=user,r=",
        "n,,n=user",
        "n,,n=us\0er,r=abc",
        "{\"client_first\":\"n,,n=\\ud800,r=abc\"}",
        "{\"client_first\":7}",
        ""
      })
  void firstMessageOutOfShapeIsMalformed(String first) {
    assertThatThrownBy(() -> ClientFirst.parse(first)).isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"a=2Cb=3Dc|a,b=c", "a,b=c|a,b=c", "=3D2C|=2C", "x,r=y|x,r=y", "zoë|zoë"})
  void nameMayBeEscapedOrNot(String sent, String name) throws Exception {
    assertThat(ClientFirst.parse("n,,n=" + sent + ",r=abc").name()).isEqualTo(name);
  }

  @Test
  void serverAddsAFreshNonceOf24Characters() throws Exception {
    ClientFirst first = ClientFirst.parse(FIRST);
    assertThat(ScramExchange.begin(first, PENCIL, RANDOM).serverFirst().nonce())
        .matches(first.nonce() + "[A-Za-z0-9+/]{24}")
        .isNotEqualTo(ScramExchange.begin(first, PENCIL, RANDOM).serverFirst().nonce());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"pencil", " two  words ", "cafe\u0301", "a\u00a0b", "I\u00adX", "\u2168", "🔑 é"})
  void standardClientAndDriverBothGetIn(String password) throws Exception {
    Verifier verifier = Verifier.decode(verifierOf(password).encode());
    ScramClient client =
        ScramClient.builder()
            .advertisedMechanisms(List.of("SCRAM-SHA-256"))
            .username("a,b=c")
            .password(password.toCharArray())
            .stringPreparation(StringPreparation.POSTGRESQL_PREPARATION)
            .build();
    ClientFirst first = ClientFirst.parse(client.clientFirstMessage().toString());
    ScramExchange exchange = ScramExchange.begin(first, verifier, RANDOM);
    client.serverFirstMessage(exchange.serverFirst().message());
    Optional<String> signature = exchange.finish(client.clientFinalMessage().toString(), verifier);

    assertThat(first.name()).isEqualTo("a,b=c");
    assertThatCode(() -> client.serverFinalMessage("v=" + signature.orElseThrow()))
        .doesNotThrowAnyException();
    assertThat(driverGetsIn(password, verifier)).isTrue();
    assertThat(driverGetsIn(password + "x", verifier)).isFalse();
  }

  /** The first three are from RFC 4013, section 3. */
  @ParameterizedTest
  @CsvSource({"I\u00adX,IX", "\u00aa,a", "\u2168,IX", "a\u00a0b,a b", "e\u0301🔑,\u00e9🔑"})
  void preparedFormOfAPasswordGetsIn(String typed, String prepared) throws Exception {
    assertThat(driverGetsIn(prepared, verifierOf(typed))).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"\u0007bell", "\u06271", "\u00ad"})
  void passwordThatSaslPrepRefusesIsUsedAsTyped(String password) throws Exception {
    assertThat(driverGetsIn(password, verifierOf(password))).isTrue();
    assertThat(driverGetsIn("", verifierOf(password))).isFalse();
  }

  @Test
  void decoyHasTheShapeOfAVerifierAndAcceptsNothing() throws Exception {
    Verifier decoy = Verifier.decoy(new byte[32], 4096);
    assertThat(decoy.salt()).hasSameSizeAs(verifierOf("x").salt());
    assertThat(rfcExchange().finish(LAST, decoy)).isEmpty();
    assertThat(driverGetsIn("", decoy)).isFalse();
  }
}
