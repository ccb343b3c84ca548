package io.keycloakredwire.client;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * A stored login as text: {@code version=1}, further {@code key=value} lines, and {@code end}. It
 * is not JSON because loading a JSON parser would take longer than all the rest of {@code redwire
 * token}.
 */
final class LoginFormat {
  private static final String FIRST = "version=1";
  private static final String LAST = "end";
  private static final String ACCESS = "access_token";
  private static final String REFRESH = "refresh_token";
  private static final String RENEW = "renew_at";
  private static final String EXPIRY = "expires_at";

  private LoginFormat() {}

  static String print(Map<String, String> fields) throws IOException {
    StringBuilder text = new StringBuilder(FIRST).append('\n');
    for (Map.Entry<String, String> field : new TreeMap<>(fields).entrySet()) {
      if (!field.getKey().matches("[a-z_]+")
          || field.getValue().contains("\n")
          || field.getValue().contains("\r")) {
        throw new IOException(
            "The login's '" + field.getKey() + "' cannot be stored: it holds a line break.");
      }
      text.append(field.getKey()).append('=').append(field.getValue()).append('\n');
    }
    return text.append(LAST).append('\n').toString();
  }

  static Map<String, String> parse(String text) throws MalformedException {
    String[] lines = text.strip().replace('\r', '\n').split("\n", -1);
    if (!lines[0].strip().equals(FIRST)) {
      throw new MalformedException(
          lines[0].startsWith("version=")
              ? "another version of redwire wrote it"
              : "it has no version");
    }
    if (!lines[lines.length - 1].strip().equals(LAST)) {
      throw new MalformedException("its end is missing");
    }
    Map<String, String> fields = new HashMap<>();
    for (int i = 1; i < lines.length - 1; i++) {
      int at = lines[i].indexOf('=');
      if (at > 0) {
        fields.put(lines[i].substring(0, at).strip(), lines[i].substring(at + 1).strip());
      } else if (!lines[i].isBlank()) {
        throw new MalformedException("a line is not KEY=VALUE");
      }
    }
    return fields;
  }

  static Map<String, String> fields(Tokens tokens) {
    Map<String, String> fields = new HashMap<>();
    fields.put(ACCESS, tokens.accessToken().reveal());
    if (tokens.refreshToken() != null) {
      fields.put(REFRESH, tokens.refreshToken().reveal());
    }
    fields.put(RENEW, Long.toString(tokens.renewAt().toEpochMilli()));
    fields.put(EXPIRY, Long.toString(tokens.expiresAt().toEpochMilli()));
    return fields;
  }

  static Tokens tokens(Map<String, String> fields) throws MalformedException {
    String access = fields.getOrDefault(ACCESS, "");
    String refresh = fields.getOrDefault(REFRESH, "");
    if (access.isEmpty()) {
      throw new MalformedException("it holds no token");
    }
    try {
      return new Tokens(
          new Secret(access),
          refresh.isEmpty() ? null : new Secret(refresh),
          Instant.ofEpochMilli(Long.parseLong(fields.getOrDefault(RENEW, ""))),
          Instant.ofEpochMilli(Long.parseLong(fields.getOrDefault(EXPIRY, ""))));
    } catch (NumberFormatException e) {
      throw new MalformedException("its times are not numbers");
    }
  }

  static void removeTokens(Map<String, String> fields) {
    fields.keySet().removeAll(Set.of(ACCESS, REFRESH, RENEW, EXPIRY));
  }
}
