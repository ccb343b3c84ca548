package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSVerifier;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.OctetKeyPair;
import com.nimbusds.jwt.SignedJWT;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.text.ParseException;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One of the realm's public keys, with the only algorithm that it may verify. */
final class SigningKey {
  /** What precedes the raw key in an X.509 SubjectPublicKeyInfo (RFC 8410, section 4). */
  private static final Map<Curve, String> EDWARDS_PREFIX =
      Map.of(Curve.Ed25519, "302a300506032b6570032100", Curve.Ed448, "3043300506032b6571033a00");

  private final String algorithm;
  private final Check check;

  private interface Check {
    boolean holds(SignedJWT jwt) throws JOSEException, GeneralSecurityException;
  }

  private SigningKey(String algorithm, Check check) {
    this.algorithm = algorithm;
    this.check = check;
  }

  /** Empty for a key that is not for signatures, names no algorithm, or is not a public key. */
  static Optional<SigningKey> of(JsonNode json) {
    try {
      JWK jwk = JWK.parse(json.toString());
      Check check = KeyUse.SIGNATURE.equals(jwk.getKeyUse()) ? checkFor(jwk) : null;
      return check == null || jwk.getAlgorithm() == null
          ? Optional.empty()
          : Optional.of(new SigningKey(jwk.getAlgorithm().getName(), check));
    } catch (ParseException | JOSEException | GeneralSecurityException e) {
      return Optional.empty();
    }
  }

  boolean signed(SignedJWT jwt) {
    try {
      return algorithm.equals(jwt.getHeader().getAlgorithm().getName())
          && jwt.getHeader().getCriticalParams() == null
          && check.holds(jwt);
    } catch (JOSEException | GeneralSecurityException e) {
      return false;
    }
  }

  private static @Nullable Check checkFor(JWK jwk) throws JOSEException, GeneralSecurityException {
    if (jwk instanceof com.nimbusds.jose.jwk.RSAKey rsa) {
      JWSVerifier verifier = new RSASSAVerifier(rsa);
      return jwt -> jwt.verify(verifier);
    }
    if (jwk instanceof com.nimbusds.jose.jwk.ECKey ec) {
      JWSVerifier verifier = new ECDSAVerifier(ec);
      return jwt -> jwt.verify(verifier);
    }
    if (!(jwk instanceof OctetKeyPair pair) || !EDWARDS_PREFIX.containsKey(pair.getCurve())) {
      return null;
    }
    // Nimbus needs another library for EdDSA and lacks Ed448. The JDK has both.
    HexFormat hex = HexFormat.of();
    byte[] der =
        hex.parseHex(EDWARDS_PREFIX.get(pair.getCurve()) + hex.formatHex(pair.getDecodedX()));
    PublicKey key = KeyFactory.getInstance("EdDSA").generatePublic(new X509EncodedKeySpec(der));
    return jwt -> {
      Signature signature = Signature.getInstance("EdDSA");
      signature.initVerify(key);
      signature.update(jwt.getSigningInput());
      return signature.verify(jwt.getSignature().decode());
    };
  }
}
