package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Unchecked;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class JwtCheckTest {
  private static final Instant NOW = Instant.parse("2030-01-01T00:00:00Z");
  private static final RealmConfiguration REALM =
      new RealmConfiguration(
          "https://sso.test/realms/a", "redwire", Set.of(), "role", "tenant", true, "cli");
  private static final RSAKey KEY = key("one");
  private static final RSAKey NEXT = key("two");

  private final List<JWK> published = new ArrayList<>(List.of(KEY));
  private final AtomicLong nanos = new AtomicLong();
  private int fetches;
  private final RealmKeys keys =
      new RealmKeys(
          () -> {
            fetches++;
            return Http.JSON.valueToTree(new JWKSet(published).toJSONObject());
          },
          nanos::get);
  private final JwtCheck check = new JwtCheck(keys, Clock.fixed(NOW, ZoneOffset.UTC));

  static Stream<Arguments> claims() {
    long now = NOW.getEpochSecond();
    return Stream.of(
        Arguments.of("exp", now - 29, "ok"),
        Arguments.of("exp", now - 30, "token_expired"),
        Arguments.of("exp", null, "token_expired"),
        Arguments.of("nbf", now + 30, "ok"),
        Arguments.of("nbf", now + 31, "token_expired"),
        Arguments.of("iss", "https://sso.test/realms/b", "token_issuer"),
        Arguments.of("act", Map.of("sub", "agent"), "for the realm to decide"),
        Arguments.of("aud", "account", "token_audience"),
        Arguments.of("redwire_username", null, "token_audience"),
        Arguments.of("redwire_username", "anonymous", "reserved_name"),
        Arguments.of("redwire_username", "bob:ADMIN", "reserved_name"),
        Arguments.of("typ", "ID", "token_type"),
        Arguments.of("cnf", Map.of("jkt", "x"), "token_bound"),
        Arguments.of("role", null, "for the realm to decide"),
        Arguments.of("role", "root", "no_role"),
        Arguments.of("role", List.of("admin"), "token_invalid"),
        Arguments.of("tenant", null, "no_tenant"),
        Arguments.of("tenant", "*", "invalid_tenant"));
  }

  @ParameterizedTest
  @MethodSource("claims")
  void judgesEachClaim(String claim, Object value, String expected) throws Exception {
    Map<String, Object> claims = good();
    claims.compute(claim, (name, old) -> value);

    assertThat(judge(sign(JWSAlgorithm.RS256, "one", new RSASSASigner(KEY), claims)))
        .isEqualTo(expected);
  }

  @Test
  void keyPinsTheAlgorithm() throws Exception {
    JWSSigner publicKeyAsSecret = new MACSigner(KEY.toPublicKey().getEncoded());

    assertThat(
            List.of(
                judge(sign(JWSAlgorithm.PS256, "one", new RSASSASigner(KEY), good())),
                judge(sign(JWSAlgorithm.HS256, "one", publicKeyAsSecret, good())),
                judge(sign(JWSAlgorithm.RS256, "one", new RSASSASigner(NEXT), good())),
                judge(new PlainJWT(JWTClaimsSet.parse(good())).serialize()),
                judge("..")))
        .containsOnly("token_invalid");
  }

  @Test
  void unknownKeysCauseOneFetchInTenSeconds() throws Exception {
    keys.refreshIfDue();
    String rotated = sign(JWSAlgorithm.RS256, "two", new RSASSASigner(NEXT), good());
    assertThat(judge(rotated)).isEqualTo("token_invalid");
    published.add(NEXT);

    nanos.set(9_999_999_999L);
    assertThat(judge(rotated)).isEqualTo("token_invalid");
    assertThat(fetches).isEqualTo(2);
    nanos.incrementAndGet();
    assertThat(judge(rotated)).isEqualTo("ok");
    assertThat(fetches).isEqualTo(3);
  }

  @Test
  void droppedKeyStopsWorkingWithinAMinute() throws Exception {
    String token = sign(JWSAlgorithm.RS256, "one", new RSASSASigner(KEY), good());
    assertThat(judge(token)).isEqualTo("ok");
    published.clear();

    nanos.set(Duration.ofMinutes(1).toNanos());
    keys.refreshIfDue();

    assertThat(judge(token)).isEqualTo("token_invalid");
  }

  private String judge(String token) throws RealmException {
    JwtCheck.Result result = check.check(new Secret(token), REALM);
    if (result instanceof JwtCheck.Invalid no) {
      return no.cause().wireName();
    }
    return result instanceof JwtCheck.Valid ? "ok" : "for the realm to decide";
  }

  private static Map<String, Object> good() {
    Map<String, Object> claims = new HashMap<>();
    claims.putAll(Map.of("iss", REALM.issuer(), "aud", "redwire", "typ", "Bearer", "sub", "1"));
    claims.putAll(Map.of("exp", NOW.getEpochSecond() + 60, "role", "read", "tenant", "acme"));
    claims.putAll(Map.of("redwire_username", "alice", "redwire_groups", List.of()));
    return claims;
  }

  private static String sign(
      JWSAlgorithm algorithm, String keyId, JWSSigner signer, Map<String, Object> claims)
      throws JOSEException {
    JWSObject jws =
        new JWSObject(new JWSHeader.Builder(algorithm).keyID(keyId).build(), new Payload(claims));
    jws.sign(signer);
    return jws.serialize();
  }

  private static RSAKey key(String id) {
    return Unchecked.get(
        () ->
            new RSAKeyGenerator(2048)
                .keyID(id)
                .keyUse(KeyUse.SIGNATURE)
                .algorithm(JWSAlgorithm.RS256)
                .generate());
  }
}
