package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.io.ErrorPage;
import io.keycloakredwire.io.HttpAnswer;
import io.keycloakredwire.io.HttpLink;
import io.keycloakredwire.io.ProxySettings;
import io.keycloakredwire.io.WatchedFiles;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpHeaders;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP client behind every call to Keycloak. It follows no redirect, keeps connections for
 * reuse and honours proxy settings. A call may take 30 seconds and its answer may have 4 MiB. It is
 * thread-safe.
 */
public final class WebClient {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final int MAX_ANSWER_BYTES = 4 * 1024 * 1024;

  private final HttpLink link;
  private final boolean allowPlaintext;

  /** An answer of any status but a redirect. It does not print its body, which may hold tokens. */
  public record Answer(URI url, int status, HttpHeaders headers, String body) {
    public boolean succeeded() {
      return status / 100 == 2;
    }

    /** The JSON of a success; any other answer is thrown as the server worded it. */
    public JsonNode json() throws IOException {
      if (!succeeded()) {
        throw new IOException(url + " answered " + problem());
      }
      try {
        // The strict parser takes only objects, and some routes answer with an array.
        return Json.parse("{\"body\":" + (status == 204 ? "{}" : body) + "}").path("body");
      } catch (MalformedException e) {
        throw new IOException(
            url
                + " did not answer with JSON"
                + ErrorPage.headline(body).map(title -> ", but with '" + title + "'").orElse("")
                + ". Check the URL, and any proxy on the way.",
            e);
      }
    }

    /** The {@code error} of an error's body, or an empty string. */
    public String error() {
      return field("error");
    }

    /** The status and what the server said about it, safe to print. */
    public String problem() {
      String said = field("error_description").isEmpty() ? error() : field("error_description");
      if (said.isEmpty()) {
        said = ErrorPage.headline(body).orElse("");
      }
      return "HTTP " + status + (said.isEmpty() ? "" : ": " + said.replaceFirst("\\.$", "")) + ".";
    }

    private String field(String name) {
      return Text.printable(Json.parseOrEmpty(body).path(name).asText(""));
    }

    @Override
    public String toString() {
      return "HTTP " + status + " from " + url;
    }
  }

  /** Trusts the JVM's authorities, and refuses plain HTTP off loopback. */
  public WebClient() throws IOException {
    this(null, false);
  }

  /**
   * A client with other rules.
   *
   * @param caFile certificates to trust in place of the JVM's; it is read again when it changes
   * @param allowPlaintext whether plain HTTP may leave this machine
   */
  public WebClient(@Nullable Path caFile, boolean allowPlaintext) throws IOException {
    this(caFile, allowPlaintext, System.getenv());
  }

  WebClient(@Nullable Path caFile, boolean allowPlaintext, Map<String, String> environment)
      throws IOException {
    this.allowPlaintext = allowPlaintext;
    Supplier<SSLContext> trust =
        caFile == null ? null : new WatchedFiles<>(List.of(caFile), () -> Pem.trusting(caFile));
    link = new HttpLink(new ProxySettings(environment), trust, TIMEOUT, MAX_ANSWER_BYTES);
  }

  /** One name or id as a segment of a URL's path. */
  public static String segment(String text) throws IOException {
    if (text.matches("\\.{0,2}")) {
      throw new IOException("'" + text + "' is not a name.");
    }
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }

  public Answer get(String url) throws IOException {
    return call("GET", url, null, null);
  }

  /** A call with an optional bearer token and an optional JSON body. */
  public Answer call(String method, String url, @Nullable Secret token, @Nullable JsonNode body)
      throws IOException {
    Map<String, String> headers = new HashMap<>();
    if (token != null) {
      String bare = token.bareToken().reveal();
      if (!bare.matches("[\\x21-\\x7E]+")) {
        throw new IOException("The token holds characters that no token has. Copy it again.");
      }
      headers.put("Authorization", "Bearer " + bare);
    }
    if (body != null) {
      headers.put("Content-Type", "application/json");
    }
    return send(method, URI.create(url), headers, body == null ? null : body.toString());
  }

  public Answer postForm(String url, Map<String, String> fields) throws IOException {
    StringJoiner form = new StringJoiner("&");
    fields.forEach((name, value) -> form.add(name + "=" + URLEncoder.encode(value, UTF_8)));
    Map<String, String> headers = Map.of("Content-Type", "application/x-www-form-urlencoded");
    return send("POST", URI.create(url), headers, form.toString());
  }

  /** Fails for a URL that this client would not call, or send a person to. */
  void check(URI url) throws IOException {
    if (BaseUrl.host(url).isEmpty() || !String.valueOf(url.getScheme()).matches("https?")) {
      throw new IOException(Text.quoted(url.toString()) + " is not an HTTP URL.");
    }
    if (BaseUrl.isInClear(url) && !allowPlaintext) {
      throw new IOException(
          origin(url)
              + " is not encrypted. Use https://, or --allow-plaintext on a network that you trust.");
    }
  }

  Answer send(String method, URI url, Map<String, String> headers, @Nullable String body)
      throws IOException {
    check(url);
    Map<String, String> all = new HashMap<>(Map.of("Accept", "application/json"));
    all.putAll(headers);
    HttpAnswer response = link.send(method, url, all, body == null ? null : body.getBytes(UTF_8));
    if (response.status() / 100 == 3) {
      String target = Text.printable(response.headers().firstValue("Location").orElse("elsewhere"));
      throw new IOException(
          url + " redirects to " + target + ". Redirects are not followed: use the final URL.");
    }
    if (response.status() == 431) {
      throw new IOException(
          origin(url)
              + " takes no token of this size in a header. Its operator can raise"
              + " QUARKUS_HTTP_LIMITS_MAX_HEADER_SIZE for Keycloak, and the limit of any proxy before it.");
    }
    return new Answer(
        url, response.status(), response.headers(), new String(response.body(), UTF_8));
  }

  private static String origin(URI url) {
    return url.getScheme() + "://" + url.getRawAuthority();
  }
}
