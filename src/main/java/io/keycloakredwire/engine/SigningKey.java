package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSVerifier;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.OctetKeyPair;
import com.nimbusds.jwt.SignedJWT;
import io.keycloakredwire.protocol.EdDsa;
import java.security.GeneralSecurityException;
import java.text.ParseException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One of the realm's public keys, with the only algorithm that it may verify. */
record SigningKey(String algorithm, Check check) {
  interface Check {
    boolean holds(SignedJWT jwt) throws JOSEException, GeneralSecurityException;
  }

  /** Empty for a key that is not for signatures, names no algorithm, or is not a public key. */
  static Optional<SigningKey> of(JsonNode json) {
    try {
      JWK jwk = JWK.parse(json.toString());
      Check check = KeyUse.SIGNATURE.equals(jwk.getKeyUse()) ? checkFor(jwk) : null;
      return check == null || jwk.getAlgorithm() == null
          ? Optional.empty()
          : Optional.of(new SigningKey(jwk.getAlgorithm().getName(), check));
    } catch (ParseException | JOSEException e) {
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

  private static @Nullable Check checkFor(JWK jwk) throws JOSEException {
    if (jwk instanceof com.nimbusds.jose.jwk.RSAKey rsa) {
      JWSVerifier verifier = new RSASSAVerifier(rsa);
      return jwt -> jwt.verify(verifier);
    }
    if (jwk instanceof com.nimbusds.jose.jwk.ECKey ec) {
      JWSVerifier verifier = new ECDSAVerifier(ec);
      return jwt -> jwt.verify(verifier);
    }
    if (jwk instanceof OctetKeyPair pair) {
      return jwt ->
          EdDsa.verify(
              pair.getCurve().getName(),
              pair.getDecodedX(),
              jwt.getSigningInput(),
              jwt.getSignature().decode());
    }
    return null;
  }
}
