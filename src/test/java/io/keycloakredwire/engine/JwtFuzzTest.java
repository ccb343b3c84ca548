package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.jose.util.Base64URL;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Seeds;
import io.keycloakredwire.testing.Unchecked;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class JwtFuzzTest {
  private static final RealmConfiguration REALM =
      new RealmConfiguration("issuer", "redwire", Set.of(), "role", "tenant", true, "cli");
  private static final ECKey KEY =
      Unchecked.get(
          () ->
              new ECKeyGenerator(Curve.P_256)
                  .keyID("one")
                  .algorithm(JWSAlgorithm.ES256)
                  .keyUse(KeyUse.SIGNATURE)
                  .generate());
  private static final JwtCheck CHECK =
      new JwtCheck(
          new RealmKeys(() -> Http.JSON.valueToTree(new JWKSet(KEY).toJSONObject()), () -> 0),
          Clock.fixed(Instant.EPOCH, ZoneOffset.UTC));
  private static final String CLAIMS =
      "{'iss':'issuer','aud':['redwire'],'typ':'Bearer','exp':9,'sub':'s','role':'read',"
          + "'tenant':'t','redwire_username':'u','redwire_groups':['g']}";

  static Stream<Arguments> tokens() {
    return Seeds.of(CLAIMS, "{'alg':'ES256','kid':'one'}", "{'alg':'none'}");
  }

  private static String signed(byte[] claims) throws JOSEException {
    JWSObject token =
        new JWSObject(
            new JWSHeader.Builder(JWSAlgorithm.ES256).keyID("one").build(), new Payload(claims));
    token.sign(new ECDSASigner(KEY));
    return token.serialize();
  }

  @Test
  void seedIsAValidToken() throws Exception {
    String token = signed(CLAIMS.replace('\'', '"').getBytes(UTF_8));
    assertThat(CHECK.check(new Secret(token), REALM)).isInstanceOf(JwtCheck.Valid.class);
  }

  /** The input serves as the header of a token that nobody signed, and as signed claims. */
  @MethodSource
  @FuzzTest
  void tokens(byte[] bytes) throws Exception {
    String unsigned =
        Base64URL.encode(bytes)
            + "."
            + Base64URL.encode(CLAIMS.replace('\'', '"'))
            + "."
            + "A".repeat(86);
    assertThat(CHECK.check(new Secret(unsigned), REALM)).isInstanceOf(JwtCheck.Invalid.class);

    if (CHECK.check(new Secret(signed(bytes)), REALM) instanceof JwtCheck.Valid valid) {
      assertThat(valid.identity().tenant()).matches("[\\w-]+");
    }
  }
}
