package io.keycloakredwire.protocol.scram;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.util.Arrays;
import java.util.Locale;

/**
 * What a realm gives an engine after a right proof of a database password, so that the engine can
 * check the next ones itself.
 *
 * @param salts the key from which the realm makes the salt of a name that has no verifier
 * @param iterations what such a name is told
 */
@Internal
public record Remembered(Verifier verifier, Secret salts, int iterations) {
  public static Remembered fromJson(JsonNode json) throws MalformedException {
    int iterations = json.path("iterations").intValue();
    Secret salts = new Secret(Json.text(json, "salts"));
    if (iterations < 1 || salts.reveal().isEmpty()) {
      throw new MalformedException("a remembered login needs 'salts' and 'iterations'");
    }
    return new Remembered(
        Verifier.decode(new Secret(Json.text(json, "verifier"))), salts, iterations);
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

  public ObjectNode toJson() {
    return Json.object()
        .put("verifier", verifier.encode().reveal())
        .put("salts", salts.reveal())
        .put("iterations", iterations);
  }
}
