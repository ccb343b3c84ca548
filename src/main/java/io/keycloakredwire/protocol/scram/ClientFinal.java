package io.keycloakredwire.protocol.scram;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The client-final-message of RFC 5802, section 7. The binding and the proof are in base64. */
record ClientFinal(String withoutProof, String binding, String nonce, Secret proof) {
  private static final Pattern MESSAGE =
      Pattern.compile("(c=([^,]+),r=([^,]+)(?:,[A-Za-z]=.*)??),p=([A-Za-z0-9+/]{43}=)");

  static ClientFinal parse(String payload) throws MalformedException {
    Matcher parts = MESSAGE.matcher(Envelope.open(payload, "client_final"));
    if (!parts.matches()) {
      throw new MalformedException("expected a SCRAM final message: c=biws,r=NONCE,p=PROOF");
    }
    return new ClientFinal(
        parts.group(1), parts.group(2), parts.group(3), new Secret(parts.group(4)));
  }
}
