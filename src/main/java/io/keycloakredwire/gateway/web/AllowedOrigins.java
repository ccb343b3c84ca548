package io.keycloakredwire.gateway.web;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The web pages that may use the gateway. A browser names the page in the header Origin. */
public final class AllowedOrigins {
  private static final Pattern FORM =
      Pattern.compile("(https?)://([a-z0-9._-]+|\\[[0-9a-f:.]+])(?::([1-9][0-9]{0,4}))?/?");

  private final Set<String> allowed = new HashSet<>();

  /** Each is a scheme, a host and perhaps a port, such as {@code https://app.example.test}. */
  public AllowedOrigins(List<String> typed) throws MalformedException {
    for (String origin : typed) {
      Matcher parts = FORM.matcher(Text.trimmed(origin).toLowerCase(Locale.ROOT));
      if (!parts.matches()) {
        throw new MalformedException(
            "expected a page's origin, such as https://app.example.test, with no path and no *");
      }
      // A browser leaves the scheme's own port out.
      String usual = parts.group(1).equals("https") ? "443" : "80";
      String port =
          parts.group(3) == null || usual.equals(parts.group(3)) ? "" : ":" + parts.group(3);
      allowed.add(parts.group(1) + "://" + parts.group(2) + port);
    }
  }

  /**
   * Whether a request with an Origin may go on. Some WebSocket libraries name the gateway itself.
   * So does a page whose DNS name was pointed at the gateway, but a browser's WebSocket also has a
   * User-Agent and a Pragma that no page can change.
   */
  boolean admit(HttpRequest request, boolean forWebSocket) {
    HttpHeaders headers = request.headers();
    List<String> given = headers.getAll(HttpHeaderNames.ORIGIN);
    String host = headers.get(HttpHeaderNames.HOST, "");
    String origin = given.size() == 1 ? given.get(0) : "";
    return include(origin)
        || (forWebSocket
            && (origin.equalsIgnoreCase("http://" + host)
                || origin.equalsIgnoreCase("https://" + host))
            && !headers.get(HttpHeaderNames.USER_AGENT, "").startsWith("Mozilla/")
            && !headers.contains(HttpHeaderNames.PRAGMA));
  }

  boolean include(String origin) {
    return allowed.contains(origin);
  }
}
