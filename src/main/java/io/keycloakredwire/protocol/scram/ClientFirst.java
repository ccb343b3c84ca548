package io.keycloakredwire.protocol.scram;

import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.MalformedException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The client-first-message of RFC 5802, section 7.
 *
 * @param header the GS2 header, which the final message must repeat
 * @param bare the rest of the message, which the proof covers
 */
@Internal
public record ClientFirst(String header, String bare, String name, String nonce) {
  // Drivers do not escape ',' in a name, so the name runs up to the last ",r=".
  private static final Pattern MESSAGE =
      Pattern.compile("([ny],,)(n=(.*),r=([!-+\\--~]{1,256})(?:,[A-Za-z]=.*)?)", Pattern.DOTALL);

  public static ClientFirst parse(String payload) throws MalformedException {
    String message = Envelope.open(payload, "client_first");
    Matcher parts = MESSAGE.matcher(message);
    if (!parts.matches()) {
      throw new MalformedException(
          message.startsWith("p=")
              ? "SCRAM channel binding is not supported"
              : "expected a SCRAM first message: n,,n=NAME,r=NONCE");
    }
    String name = parts.group(3).replace("=2C", ",").replace("=3D", "=");
    return new ClientFirst(parts.group(1), parts.group(2), name, parts.group(4));
  }

  public String message() {
    return header + bare;
  }
}
