package io.keycloakredwire.protocol.scram;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.protocol.StepReply;
import java.util.Arrays;
import java.util.Locale;

/**
 * What a realm gives a gateway after a right proof of a database password, so that the gateway can
 * check the next ones itself.
 *
 * @param salts the key from which the realm makes the salt of a name that has no verifier
 * @param iterations what such a name is told
 */
@Internal
public record Remembered(Verifier verifier, Secret salts, int iterations) {
  public static Remembered of(StepReply.Password sent) throws MalformedException {
    return new Remembered(Verifier.decode(sent.verifier()), sent.salts(), sent.iterations());
  }

  /**
   * The user name within a SCRAM name, which may begin with a tenant. Keycloak ignores its case.
   */
  public static String username(String scramName) {
    return scramName.substring(scramName.indexOf('/') + 1).toLowerCase(Locale.ROOT);
  }

  /** The salt of a user name's database password, and of its decoy. */
  public static byte[] salt(Secret salts, String username) {
    return Arrays.copyOf(
        Sha256.hmac(salts.reveal().getBytes(UTF_8), username), Verifier.SALT_BYTES);
  }

  public StepReply.Password toSend() {
    return new StepReply.Password(verifier.encode(), salts, iterations);
  }
}
