package io.keycloakredwire.keycloak.apikey;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Secret;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/**
 * The text of an API key: {@code rwk_}, the format's version, 160 random bits, the owner's id, and
 * a CRC-32 of all that. The owner leads to the stored hash without a search, and the checksum lets
 * a secret scanner tell a key from noise.
 */
final class KeyText {
  private static final int RANDOM_BYTES = 20;
  private static final int CHECKSUM_DIGITS = 8;
  private static final HexFormat HEX = HexFormat.of();
  private static final Pattern UUID_ID =
      Pattern.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");
  private static final Pattern KEY =
      Pattern.compile("rwk_1[0-9a-f]{40}(?:u([0-9a-f]{32})|x([0-9a-f]{2,2040}))[0-9a-f]{8}");

  private KeyText() {}

  static Secret generate(String userId, SecureRandom random) {
    byte[] bytes = new byte[RANDOM_BYTES];
    random.nextBytes(bytes);
    String owner =
        UUID_ID.matcher(userId).matches()
            ? "u" + userId.replace("-", "")
            : "x" + HEX.formatHex(userId.getBytes(UTF_8));
    String body = Secret.API_KEY_PREFIX + "1" + HEX.formatHex(bytes) + owner;
    return new Secret(body + checksum(body));
  }

  /** The id of the user that a well-formed key names. */
  static Optional<String> owner(Secret key) {
    String text = key.reveal();
    Matcher parts = KEY.matcher(text);
    if (!parts.matches()
        || !text.endsWith(checksum(text.substring(0, text.length() - CHECKSUM_DIGITS)))) {
      return Optional.empty();
    }
    String uuid = parts.group(1);
    if (uuid != null) {
      return Optional.of(
          new UUID(
                  HexFormat.fromHexDigitsToLong(uuid, 0, 16),
                  HexFormat.fromHexDigitsToLong(uuid, 16, 32))
              .toString());
    }
    // Anyone can make a checksum, and PostgreSQL fails a query that holds a NUL.
    return Optional.of(parts.group(2))
        .filter(hex -> hex.length() % 2 == 0)
        .map(hex -> new String(HEX.parseHex(hex), UTF_8))
        .filter(id -> id.chars().noneMatch(Character::isISOControl));
  }

  private static String checksum(String body) {
    CRC32 crc = new CRC32();
    crc.update(body.getBytes(US_ASCII));
    return HEX.toHexDigits((int) crc.getValue());
  }
}
