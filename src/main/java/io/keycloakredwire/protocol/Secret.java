package io.keycloakredwire.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** A password, key or token. It prints as stars and compares in constant time. */
public final class Secret {
  /** What every API key starts with, and no token does. */
  public static final String API_KEY_PREFIX = "rwk_";

  private static final String BEARER = "Bearer";

  private final String value;

  public Secret(String value) {
    this.value = value;
  }

  public String reveal() {
    return value;
  }

  /** A token or key without a {@code Bearer } before it and the white space around it. */
  public Secret bareToken() {
    String text = Text.trimmed(value);
    boolean prefixed =
        text.length() > BEARER.length()
            && text.regionMatches(true, 0, BEARER, 0, BEARER.length())
            && Character.isWhitespace(text.charAt(BEARER.length()));
    return new Secret(prefixed ? Text.trimmed(text.substring(BEARER.length())) : text);
  }

  public boolean isApiKey() {
    return value.startsWith(API_KEY_PREFIX);
  }

  /** Stands for the secret as a cache key, so that no map compares the secret itself. */
  public String fingerprint() {
    return Sha256.textOf(value);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Secret secret
        && MessageDigest.isEqual(value.getBytes(UTF_8), secret.value.getBytes(UTF_8));
  }

  @Override
  public int hashCode() {
    return fingerprint().hashCode();
  }

  @Override
  public String toString() {
    return "****";
  }
}
