package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.util.Base64;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import javax.crypto.Mac;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;

/** SCRAM as RedDB's drivers do it: no SASLprep, no escapes. It shares no code with the server. */
public final class DriverScram {
  /** PBKDF2 results, so that a load test spends its time in the server. */
  private static final Map<String, byte[]> SALTED = new ConcurrentHashMap<>();

  private final String bare;
  private final String password;
  private String serverSignature;

  public DriverScram(String username, String password) {
    this.bare = "n=" + username + ",r=" + Long.toHexString(ThreadLocalRandom.current().nextLong());
    this.password = password;
  }

  public String first() {
    return "n,," + bare;
  }

  public String last(String serverFirst) {
    String[] parts = serverFirst.split(",");
    byte[] salted = SALTED.computeIfAbsent(password + parts[1] + parts[2], key -> salt(parts));
    String withoutProof = "c=biws," + parts[0];
    String authMessage = bare + "," + serverFirst + "," + withoutProof;
    byte[] clientKey = hmac(salted, "Client Key");
    byte[] storedKey = Unchecked.get(() -> MessageDigest.getInstance("SHA-256").digest(clientKey));
    byte[] proof = hmac(storedKey, authMessage);
    for (int i = 0; i < proof.length; i++) {
      proof[i] ^= clientKey[i];
    }
    serverSignature =
        Base64.getEncoder().encodeToString(hmac(hmac(salted, "Server Key"), authMessage));
    return withoutProof + ",p=" + Base64.getEncoder().encodeToString(proof);
  }

  /** What AuthOk's "v" must be. */
  public String serverSignature() {
    return serverSignature;
  }

  private byte[] salt(String[] parts) {
    PBEKeySpec spec =
        new PBEKeySpec(
            password.toCharArray(),
            Base64.getDecoder().decode(parts[1].substring(2)),
            Integer.parseInt(parts[2].substring(2)),
            256);
    return Unchecked.get(
        () ->
            SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256").generateSecret(spec).getEncoded());
  }

  private static byte[] hmac(byte[] key, String text) {
    return Unchecked.get(
        () -> {
          Mac mac = Mac.getInstance("HmacSHA256");
          mac.init(new SecretKeySpec(key, "HmacSHA256"));
          return mac.doFinal(text.getBytes(UTF_8));
        });
  }
}
