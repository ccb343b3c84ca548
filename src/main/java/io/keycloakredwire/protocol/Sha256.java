package io.keycloakredwire.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.InvalidKeyException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Base64;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** SHA-256 and its HMAC from the JDK, without the checked exceptions that cannot occur. */
@Internal
public final class Sha256 {
  public static final int BYTES = 32;

  // Finding an algorithm among the security providers costs more than a short hash does.
  private static final ThreadLocal<Mac> MAC = ThreadLocal.withInitial(Sha256::newMac);

  private static final ThreadLocal<MessageDigest> DIGEST =
      ThreadLocal.withInitial(Sha256::newDigest);

  private Sha256() {}

  public static byte[] digest(byte[] data) {
    return DIGEST.get().digest(data);
  }

  public static byte[] hmac(byte[] key, byte[] data) {
    try {
      Mac mac = MAC.get();
      mac.init(new SecretKeySpec(key, "HmacSHA256"));
      return mac.doFinal(data);
    } catch (InvalidKeyException e) {
      throw new IllegalStateException(e);
    }
  }

  /** The HMAC of a list of fields, such that no two lists share an input. */
  public static byte[] hmac(byte[] key, @Nullable String... fields) {
    return hmac(key, Fields.join(Arrays.asList(fields)).getBytes(UTF_8));
  }

  /** A hash as unpadded base64url. */
  public static String text(byte[] hash) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(hash);
  }

  /** The hash of a text, written so. */
  public static String textOf(String input) {
    return text(digest(input.getBytes(UTF_8)));
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Mac newMac() {
    try {
      return Mac.getInstance("HmacSHA256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
