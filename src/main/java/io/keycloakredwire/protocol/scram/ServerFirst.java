package io.keycloakredwire.protocol.scram;

import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.MalformedException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The server-first-message of RFC 5802, section 7.
 *
 * @param nonce the client's nonce and then the server's
 * @param salt in base64
 */
@Internal
public record ServerFirst(String nonce, String salt, int iterations) {
  private static final Pattern MESSAGE =
      Pattern.compile("r=([!-+\\--~]+),s=([A-Za-z0-9+/=]+),i=([1-9][0-9]{0,8})(?:,.*)?");

  public static ServerFirst parse(String message) throws MalformedException {
    Matcher parts = MESSAGE.matcher(message);
    if (!parts.matches()) {
      throw new MalformedException("expected a SCRAM challenge: r=NONCE,s=SALT,i=COUNT");
    }
    return new ServerFirst(parts.group(1), parts.group(2), Integer.parseInt(parts.group(3)));
  }

  public String message() {
    return "r=" + nonce + ",s=" + salt + ",i=" + iterations;
  }
}
