package io.keycloakredwire.keycloak.token;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Secret;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.VerificationException;
import org.keycloak.common.util.Time;
import org.keycloak.crypto.KeyUse;
import org.keycloak.crypto.KeyWrapper;
import org.keycloak.crypto.SignatureProvider;
import org.keycloak.jose.jws.JWSInput;
import org.keycloak.jose.jws.JWSInputException;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.ModelException;
import org.keycloak.representations.AccessToken;

/**
 * Checks all that an access token says of itself. Whether its login lives is {@link TokenSession}'s
 * job.
 */
public final class SignedTokens {
  /** Never an HMAC: Keycloak signs no access token for others that way, and a forger would. */
  private static final Set<String> ALGORITHMS =
      Set.of(
          "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA");

  private SignedTokens() {}

  /** A token's claims, and the key that signed them. */
  public record Signed(AccessToken claims, String keyId, String algorithm) {}

  /** The token's claims, if an enabled key of the realm signed it with that key's algorithm. */
  public static Optional<AccessToken> verify(RealmContext context, Secret token) {
    return open(context, token).map(Signed::claims);
  }

  /** Whether the realm has this key for signatures, and it is enabled. */
  public static boolean hasKey(RealmContext context, String keyId, String algorithm) {
    return key(context, keyId, algorithm) != null;
  }

  private static @Nullable KeyWrapper key(RealmContext context, String keyId, String algorithm) {
    return context.session().keys().getKey(context.realm(), keyId, KeyUse.SIG, algorithm);
  }

  public static Optional<Signed> open(RealmContext context, Secret token) {
    try {
      JWSInput jws = new JWSInput(token.reveal());
      String algorithm = jws.getHeader().getRawAlgorithm();
      String keyId = jws.getHeader().getKeyId();
      if (keyId == null || !ALGORITHMS.contains(algorithm)) {
        return Optional.empty();
      }
      KeycloakSession session = context.session();
      KeyWrapper key = key(context, keyId, algorithm);
      boolean signed =
          key != null
              && session
                  .getProvider(SignatureProvider.class, algorithm)
                  .verifier(key)
                  .verify(jws.getEncodedSignatureInput().getBytes(UTF_8), jws.getSignature());
      return signed
          ? Optional.of(new Signed(jws.readJsonContent(AccessToken.class), keyId, algorithm))
          : Optional.empty();
    } catch (ModelException e) {
      throw e;
    } catch (JWSInputException | VerificationException | RuntimeException e) {
      // Keycloak's parser throws all manner of things at broken input, some of which quote it.
      return Optional.empty();
    }
  }

  /** Why verified claims are not those of a current bearer token of this realm, if they are not. */
  public static Optional<Cause> problem(RealmContext context, AccessToken token) {
    if (!context.issuer().equals(token.getIssuer())) {
      return Optional.of(Cause.TOKEN_ISSUER);
    }
    if (token.getConfirmation() != null) {
      return Optional.of(Cause.TOKEN_BOUND);
    }
    if (!"Bearer".equals(token.getType())) {
      return Optional.of(Cause.TOKEN_TYPE);
    }
    if (token.getExp() == null || token.getExp() <= Time.currentTime() || !token.isActive()) {
      return Optional.of(Cause.TOKEN_EXPIRED);
    }
    if (token.getId() == null || token.getIat() == null || token.getIssuedFor() == null) {
      return Optional.of(Cause.TOKEN_INVALID);
    }
    return Optional.empty();
  }
}
