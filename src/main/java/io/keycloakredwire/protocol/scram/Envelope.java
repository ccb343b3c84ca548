package io.keycloakredwire.protocol.scram;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;

/** Half of the drivers wrap their SCRAM messages in a JSON object. */
final class Envelope {
  private static final int MAX_MESSAGE = 2048;

  private Envelope() {}

  static String open(String payload, String key) throws MalformedException {
    String message = payload.startsWith("{") ? Json.text(Json.parse(payload), key) : payload;
    // A lone surrogate, which JSON can spell, has no UTF-8 form to sign.
    if (message.length() > MAX_MESSAGE
        || message.indexOf(0) >= 0
        || !new String(message.getBytes(UTF_8), UTF_8).equals(message)) {
      throw new MalformedException("a SCRAM message must be text of at most 2048 characters");
    }
    return message;
  }
}
