package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.EncryptionMethod;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWEAlgorithm;
import com.nimbusds.jose.JWEHeader;
import com.nimbusds.jose.JWEObject;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.DirectDecrypter;
import com.nimbusds.jose.crypto.DirectEncrypter;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;

/**
 * The tokens that a gateway gives for a password. One is a prefix that names its format, and a JWE
 * that holds the identity and the realm's grant. So any gateway with the same secret can open it,
 * and it is worth nothing once the realm says that the grant has ended.
 */
@Internal
public final class LoginTokens {
  /** An hour, less the second for which a gateway may rely on its last look at a token. */
  private static final Duration LIFETIME = Duration.ofHours(1).minusSeconds(1);

  private static final String PREFIX = "rwl1_";
  private static final JWEHeader HEADER = new JWEHeader(JWEAlgorithm.DIR, EncryptionMethod.A256GCM);

  /** No other header is ever parsed. */
  private static final String START = PREFIX + HEADER.toBase64URL() + "..";

  private final Authenticator authenticator;
  private final byte[] key;
  private final Clock clock;

  public record Issued(Secret token, Instant expires) {}

  record Content(Identity identity, String grant, Instant expires) {}

  private LoginTokens(Authenticator authenticator, Secret shared, Clock clock) {
    this.authenticator = authenticator;
    this.clock = clock;
    key = Sha256.hmac(shared.reveal().getBytes(UTF_8), "login-token-key-1");
  }

  /** From now on the authenticator accepts the tokens that were issued under this secret. */
  public static LoginTokens serve(Authenticator authenticator, Secret shared, Clock clock) {
    LoginTokens tokens = new LoginTokens(authenticator, shared, clock);
    authenticator.serve(tokens);
    return tokens;
  }

  public Issued issue(Outcome.Accepted login) {
    Instant expires = clock.instant().plus(LIFETIME).truncatedTo(ChronoUnit.MILLIS);
    ObjectNode json =
        Json.object()
            .put("grant", login.grant().name())
            .put("expires", expires.toEpochMilli())
            .set("identity", login.identity().toJson());
    JWEObject sealed = new JWEObject(HEADER, new Payload(Json.bytes(json)));
    try {
      sealed.encrypt(new DirectEncrypter(key));
    } catch (JOSEException e) {
      throw new IllegalStateException("This JVM has no AES-GCM", e);
    }
    return new Issued(new Secret(PREFIX + sealed.serialize()), expires);
  }

  boolean recognises(Secret token) {
    return token.reveal().startsWith(PREFIX);
  }

  /** Blocks. An accepted token is remembered under the name. */
  Outcome redeem(String name, Secret token, String peer, FrameHeader asked) throws RealmException {
    Content content = open(token).orElse(null);
    if (content == null) {
      return Handshake.refusal(asked, AuthFail.DENIED, Cause.TOKEN_INVALID);
    }
    if (!clock.instant().isBefore(content.expires())) {
      return Handshake.refusal(asked, AuthFail.DENIED, Cause.TOKEN_EXPIRED);
    }
    Grant grant = authenticator.grants().adopt(content.grant(), peer).orElse(null);
    if (grant == null) {
      return Handshake.refusal(asked, AuthFail.DENIED, Cause.TOKEN_REVOKED);
    }
    return authenticator
        .tokens()
        .remember(name, new KnownTokens.Known(content.identity(), grant, content.expires()), asked);
  }

  Optional<Content> open(Secret token) {
    if (!token.reveal().startsWith(START)) {
      return Optional.empty();
    }
    try {
      JWEObject sealed = JWEObject.parse(token.reveal().substring(PREFIX.length()));
      sealed.decrypt(new DirectDecrypter(key));
      JsonNode json = Json.parse(sealed.getPayload().toBytes());
      return Optional.of(
          new Content(
              Identity.fromJson(json.path("identity")),
              Json.text(json, "grant"),
              Instant.ofEpochMilli(json.path("expires").asLong())));
    } catch (ParseException | JOSEException | MalformedException e) {
      return Optional.empty();
    }
  }
}
