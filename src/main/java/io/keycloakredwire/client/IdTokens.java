package io.keycloakredwire.client;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKMatcher;
import com.nimbusds.jose.jwk.JWKSelector;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.OctetKeyPair;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jwt.JWT;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.jwt.proc.BadJWTException;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.validators.IDTokenClaimsVerifier;
import io.keycloakredwire.protocol.EdDsa;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks an ID token as OpenID Connect Core, section 3.1.3.7, asks. */
final class IdTokens {
  private static final int MAX_SKEW_SECONDS = 60;

  private IdTokens() {}

  /** The keys are the realm's JWK set. The nonce is null in a flow that has none. */
  static void verify(
      @Nullable JWT token, String keys, Issuer issuer, ClientID client, @Nullable Nonce nonce)
      throws IOException {
    try {
      if (!(token instanceof SignedJWT signed) || !isSignedBy(signed, JWKSet.parse(keys))) {
        throw new IOException("The ID token is missing, or no key of the realm signed it.");
      }
      new IDTokenClaimsVerifier(issuer, client, nonce, MAX_SKEW_SECONDS)
          .verify(signed.getJWTClaimsSet(), null);
    } catch (BadJWTException
        | java.text.ParseException
        | JOSEException
        | GeneralSecurityException e) {
      throw new IOException(
          "The ID token is not valid: "
              + Text.printable(String.valueOf(e.getMessage()))
              + ". `redwire doctor` checks this machine's clock.",
          e);
    }
  }

  private static boolean isSignedBy(SignedJWT token, JWKSet keys)
      throws JOSEException, GeneralSecurityException {
    JWKMatcher fitting = JWKMatcher.forJWSHeader(token.getHeader());
    for (JWK key : fitting == null ? List.<JWK>of() : new JWKSelector(fitting).select(keys)) {
      if ((key instanceof RSAKey rsa && token.verify(new RSASSAVerifier(rsa)))
          || (key instanceof ECKey ec && token.verify(new ECDSAVerifier(ec)))
          || (key instanceof OctetKeyPair edwards && isSignedBy(token, edwards))) {
        return true;
      }
    }
    return false;
  }

  private static boolean isSignedBy(SignedJWT token, OctetKeyPair key)
      throws GeneralSecurityException {
    return EdDsa.verify(
        key.getCurve().getName(),
        key.getDecodedX(),
        token.getSigningInput(),
        token.getSignature().decode());
  }
}
