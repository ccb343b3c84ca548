package io.keycloakredwire.protocol.scram;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.ongres.saslprep.SASLprep;
import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/**
 * What a server keeps in place of a password.
 *
 * <p>Standard clients apply SASLprep to the password and RedDB's drivers do not. So a verifier has
 * keys for both forms under one salt, and always tries both, whether or not they differ.
 */
@Internal
public final class Verifier {
  static final int SALT_BYTES = 16;

  /** The shortest password that PBKDF2 takes under strict FIPS. */
  private static final int FIPS_MIN_BYTES = 14;

  private static final String KEYS = "([A-Za-z0-9+/]{43}=):([A-Za-z0-9+/]{43}=)";
  private static final Pattern ENCODED =
      Pattern.compile(
          "SCRAM-SHA-256\\$([1-9][0-9]{0,8}):([A-Za-z0-9+/=]+)\\$" + KEYS + "\\$" + KEYS);

  private final String salt;
  private final int iterations;
  private final Keys prepared;
  private final Keys raw;

  private Verifier(String salt, int iterations, Keys prepared, Keys raw) {
    this.salt = salt;
    this.iterations = iterations;
    this.prepared = prepared;
    this.raw = raw;
  }

  public static Verifier derive(Secret password, int iterations, SecureRandom random) {
    byte[] salt = new byte[SALT_BYTES];
    random.nextBytes(salt);
    return derive(password, salt, iterations);
  }

  public static Verifier derive(Secret password, byte[] salt, int iterations) {
    String typed = password.reveal();
    String normal = saslPrep(typed);
    Keys raw = Keys.derive(typed, salt, iterations);
    Keys prepared = normal.equals(typed) ? raw : Keys.derive(normal, salt, iterations);
    return new Verifier(base64(salt), iterations, prepared, raw);
  }

  /** Stands in where a name has no verifier. A proof for it would need a preimage of zero. */
  public static Verifier decoy(byte[] seed, int iterations) {
    return decoy(base64(Arrays.copyOf(seed, SALT_BYTES)), iterations);
  }

  /** The same with a salt in base64. */
  public static Verifier decoy(String salt, int iterations) {
    Keys none = new Keys(new byte[Sha256.BYTES], new byte[Sha256.BYTES]);
    return new Verifier(salt, iterations, none, none);
  }

  /** Reads what {@link #encode} wrote. */
  public static Verifier decode(Secret encoded) throws MalformedException {
    Matcher parts = ENCODED.matcher(encoded.reveal());
    if (!parts.matches()) {
      throw new MalformedException("not a stored verifier");
    }
    Base64.Decoder base64 = Base64.getDecoder();
    return new Verifier(
        parts.group(2),
        Integer.parseInt(parts.group(1)),
        new Keys(base64.decode(parts.group(3)), base64.decode(parts.group(4))),
        new Keys(base64.decode(parts.group(5)), base64.decode(parts.group(6))));
  }

  /** The form of RFC 5803, which PostgreSQL stores. It serves clients that apply SASLprep. */
  public Secret standardForm() {
    return new Secret("SCRAM-SHA-256$" + iterations + ":" + salt + "$" + prepared.encode());
  }

  /** The standard form, then the keys of the password as it was typed. */
  public Secret encode() {
    return new Secret(standardForm().reveal() + "$" + raw.encode());
  }

  /** In base64. */
  public String salt() {
    return salt;
  }

  public int iterations() {
    return iterations;
  }

  /** The server's signature, if the proof holds for either form of the password. */
  Optional<byte[]> check(byte[] authMessage, byte[] proof) {
    boolean preparedHolds = prepared.accepts(authMessage, proof);
    boolean rawHolds = raw.accepts(authMessage, proof);
    byte[] signature = Sha256.hmac((preparedHolds ? prepared : raw).serverKey, authMessage);
    return preparedHolds || rawHolds ? Optional.of(signature) : Optional.empty();
  }

  /** As in PostgreSQL, a password that SASLprep refuses is used as it is. */
  private static String saslPrep(String password) {
    try {
      // The query profile lets through what Unicode 3.2 lacked, such as emoji. Clients that use
      // the stricter profile fall back to the typed form, for which there are keys too.
      String normal = new SASLprep().prepareQuery(password);
      return normal.isEmpty() ? password : normal;
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      return password;
    }
  }

  private static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  /** StoredKey and ServerKey of RFC 5802, section 3. */
  private static final class Keys {
    private final byte[] storedKey;
    private final byte[] serverKey;

    Keys(byte[] storedKey, byte[] serverKey) {
      this.storedKey = storedKey;
      this.serverKey = serverKey;
    }

    static Keys derive(String password, byte[] salt, int iterations) {
      // HMAC fills a short key with zeros itself (RFC 2104, section 2), so these change no result.
      int missing = Math.max(0, FIPS_MIN_BYTES - password.getBytes(UTF_8).length);
      char[] padded = Arrays.copyOf(password.toCharArray(), password.length() + missing);
      PBEKeySpec spec = new PBEKeySpec(padded, salt, iterations, Sha256.BYTES * 8);
      Arrays.fill(padded, '\0');
      try {
        byte[] salted =
            SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256").generateSecret(spec).getEncoded();
        return new Keys(
            Sha256.digest(Sha256.hmac(salted, "Client Key".getBytes(UTF_8))),
            Sha256.hmac(salted, "Server Key".getBytes(UTF_8)));
      } catch (GeneralSecurityException e) {
        throw new IllegalStateException(e);
      } finally {
        spec.clearPassword();
      }
    }

    boolean accepts(byte[] authMessage, byte[] proof) {
      byte[] clientKey = Sha256.hmac(storedKey, authMessage);
      for (int i = 0; i < clientKey.length; i++) {
        clientKey[i] ^= proof[i];
      }
      return MessageDigest.isEqual(Sha256.digest(clientKey), storedKey);
    }

    String encode() {
      return base64(storedKey) + ":" + base64(serverKey);
    }
  }
}
