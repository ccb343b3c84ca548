package io.keycloakredwire.cli.user;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.net.URLDecoder;
import org.jspecify.annotations.Nullable;

/**
 * A gateway's URL as the page "Database access" shows it: plain, as {@code USER:PASSWORD@HOST}, or
 * as {@code HOST?token=KEY}.
 */
record ConnectionString(Endpoint endpoint, @Nullable Secret password, @Nullable Secret token) {
  private static final String TOKEN = "?token=";

  static ConnectionString parse(String typed) throws MalformedException {
    String url = Text.trimmed(typed);
    int at = url.lastIndexOf('@');
    int query = url.indexOf('?', at + 1);
    if (query >= 0) {
      if (at >= 0 || !url.startsWith(TOKEN, query) || url.indexOf('&', query) >= 0) {
        throw new MalformedException("the only parameter is ?token=KEY, in a URL without a user");
      }
      Secret token = decoded(url.substring(query + TOKEN.length())).bareToken();
      if (token.reveal().isEmpty()) {
        throw new MalformedException("its token is empty");
      }
      return new ConnectionString(endpoint(url.substring(0, query)), null, token);
    }
    int colon = url.indexOf(':', url.indexOf("://") + "://".length());
    if (colon < 0 || colon > at) {
      return new ConnectionString(endpoint(url), null, null);
    }
    Secret password = decoded(url.substring(colon + 1, at));
    return new ConnectionString(
        endpoint(url.substring(0, colon) + url.substring(at)),
        password.reveal().isEmpty() ? null : password,
        null);
  }

  boolean holdsSecret() {
    return password != null || token != null;
  }

  private static Endpoint endpoint(String url) throws MalformedException {
    if (url.endsWith("HOST:PORT")) {
      throw new MalformedException("put the gateway's address in place of HOST:PORT");
    }
    return Endpoint.parse(url);
  }

  private static Secret decoded(String text) throws MalformedException {
    try {
      return new Secret(URLDecoder.decode(text.replace("+", "%2B"), UTF_8));
    } catch (IllegalArgumentException e) {
      throw new MalformedException("write a '%' in the password as %25");
    }
  }
}
