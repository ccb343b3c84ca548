package io.keycloakredwire.protocol;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the URLs of realms and servers as people type them. */
@Internal
public final class BaseUrl {
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "localhost|127(\\.(25[0-5]|2[0-4][0-9]|1?[0-9]?[0-9])){3}|\\[?(::1|(0:){7}1)]?",
          Pattern.CASE_INSENSITIVE);

  /** Wider than {@link URI}, which finds no host in {@code my_db} or {@code db.1st}. */
  private static final Pattern AUTHORITY =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+(?:%[\\w.-]+)?)]|(\\w[\\w.-]*))(?::([0-9]{1,5})?)?");

  private BaseUrl() {}

  /** An http or https URL to which paths can be added: no slash at its end, no query. */
  public static URI parse(String typed) throws MalformedException {
    try {
      URI url = new URI(Text.trimmed(typed).replaceAll("/+$", "").replace(" ", "%20"));
      String scheme = String.valueOf(url.getScheme()).toLowerCase(Locale.ROOT);
      if (scheme.matches("https?")
          && !host(url).isEmpty()
          && port(url) <= 0xFFFF
          && url.getRawQuery() == null
          && url.getRawFragment() == null) {
        return URI.create(scheme + "://" + url.getRawAuthority() + url.getRawPath());
      }
    } catch (URISyntaxException e) {
      throw new MalformedException("this is not a URL");
    }
    throw new MalformedException("expected http[s]://HOST[:PORT][/PATH]");
  }

  /** A realm's URL, such as {@code https://sso.example.test/realms/acme}. */
  public static URI realm(String typed) throws MalformedException {
    URI url = parse(typed);
    if (!url.getRawPath().matches(".*/realms/[^/]+")) {
      throw new MalformedException("a realm's URL ends in /realms/NAME");
    }
    return url;
  }

  /** In lower case and without brackets. It is empty if the URL has none, or has a user. */
  public static String host(URI url) {
    Matcher parts = authority(url);
    return parts.matches()
        ? parts.group(parts.group(1) == null ? 2 : 1).toLowerCase(Locale.ROOT)
        : "";
  }

  /** The URL's port, or else its scheme's. */
  public static int port(URI url) {
    Matcher parts = authority(url);
    if (parts.matches() && parts.group(3) != null) {
      return Integer.parseInt(parts.group(3));
    }
    return "https".equals(url.getScheme()) ? 443 : 80;
  }

  private static Matcher authority(URI url) {
    return AUTHORITY.matcher(url.getRawAuthority() == null ? "" : url.getRawAuthority());
  }

  /** Whether a host is this machine by its spelling alone. DNS is not asked: it could lie. */
  public static boolean isLoopback(String host) {
    return LOOPBACK.matcher(host).matches();
  }

  /** Whether a request to the URL would cross a network unencrypted. */
  public static boolean isInClear(URI url) {
    return !"https".equals(url.getScheme()) && !isLoopback(host(url));
  }
}
