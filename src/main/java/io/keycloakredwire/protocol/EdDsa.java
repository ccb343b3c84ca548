package io.keycloakredwire.protocol;

import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import java.util.Map;

/** Ed25519 and Ed448 from the JDK. Nimbus needs another library for the one and lacks the other. */
@Internal
public final class EdDsa {
  /** What precedes the raw key in an X.509 SubjectPublicKeyInfo (RFC 8410, section 4). */
  private static final Map<String, String> PREFIX =
      Map.of("Ed25519", "302a300506032b6570032100", "Ed448", "3043300506032b6571033a00");

  private EdDsa() {}

  /** The curve and key are a JWK's {@code crv} and {@code x}. False for any other curve. */
  public static boolean verify(String curve, byte[] key, byte[] input, byte[] signature)
      throws GeneralSecurityException {
    String prefix = PREFIX.get(curve);
    if (prefix == null) {
      return false;
    }
    byte[] der = HexFormat.of().parseHex(prefix + HexFormat.of().formatHex(key));
    Signature check = Signature.getInstance("EdDSA");
    check.initVerify(KeyFactory.getInstance("EdDSA").generatePublic(new X509EncodedKeySpec(der)));
    check.update(input);
    return check.verify(signature);
  }
}
