package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.net.URLDecoder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a gateway or engine listens.
 *
 * @param host a name or an address; an IPv6 address has no brackets
 * @param user the URL's user, who may be {@code tenant/name}
 */
public record Endpoint(String host, int port, boolean tls, @Nullable String user) {
  private static final int DEFAULT_PORT = 5050;
  private static final Pattern FORM =
      Pattern.compile(
          "(reds?)://(?:(.+)@)?(?:\\[([0-9a-f:.]+)]|([\\w.-]+))(?::([0-9]{1,5}))?/*",
          Pattern.CASE_INSENSITIVE);

  /** Reads {@code red[s]://[USER@]HOST[:PORT]}. The user may be typed plain or percent-encoded. */
  public static Endpoint parse(String typed) throws MalformedException {
    Matcher url = FORM.matcher(Text.trimmed(typed));
    if (!url.matches()) {
      throw new MalformedException("expected red[s]://[USER@]HOST[:PORT]");
    }
    int port = url.group(5) == null ? DEFAULT_PORT : Integer.parseInt(url.group(5));
    if (port < 1 || port > 0xFFFF) {
      throw new MalformedException("the port must be 1 to 65535");
    }
    return new Endpoint(
        requireNonNullElse(url.group(3), url.group(4)),
        port,
        url.group(1).length() == 4,
        url.group(2) == null ? null : user(url.group(2)));
  }

  private static String user(String typed) throws MalformedException {
    if (typed.contains(":")) {
      throw new MalformedException("a password does not belong in the URL; set REDWIRE_PASSWORD");
    }
    try {
      return URLDecoder.decode(typed.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw new MalformedException("write a '%' in the user's name as %25");
    }
  }

  @Override
  public String toString() {
    return (tls ? "reds://" : "red://")
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + port;
  }
}
