package io.keycloakredwire.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A Keycloak realm, as its discovery document describes it. It is thread-safe. */
public final class Realm {
  private final WebClient web;
  private final URI url;
  private final URI issuer;
  private final OIDCProviderMetadata metadata;

  private Realm(WebClient web, URI url, URI issuer, OIDCProviderMetadata metadata) {
    this.web = web;
    this.url = url;
    this.issuer = issuer;
    this.metadata = metadata;
  }

  /** Reads the discovery document, which must name this very URL as its issuer. */
  public static Realm discover(WebClient web, String realmUrl) throws IOException {
    return discover(web, realmUrl, false);
  }

  /**
   * As {@link #discover}, for a URL that may be an inner one, such as a service's name in a
   * cluster. Every call goes to it, and only a browser goes to the realm's public URL. The server
   * at this URL is believed when it names its issuer, so take the URL only from someone who may
   * choose that.
   */
  public static Realm discoverInner(WebClient web, String realmUrl) throws IOException {
    return discover(web, realmUrl, true);
  }

  private static Realm discover(WebClient web, String realmUrl, boolean inner) throws IOException {
    try {
      URI typed = BaseUrl.realm(realmUrl);
      WebClient.Answer answer = web.get(typed + "/.well-known/openid-configuration");
      if (answer.status() == 404) {
        throw new IOException(
            "There is no realm at %s, which answered %s Check the URL, and any proxy's routes; a realm's name is case-sensitive."
                .formatted(typed, answer.problem()));
      }
      OIDCProviderMetadata metadata = OIDCProviderMetadata.parse(answer.json().toString());
      URI issuer = BaseUrl.realm(metadata.getIssuer().getValue());
      boolean same = normalized(issuer).equals(normalized(typed));
      if (!same && !(inner && name(issuer).equals(name(typed)))) {
        throw new IOException(
            "The realm at %s calls itself %s. Use that URL, or correct Keycloak's --hostname."
                .formatted(typed, Text.printable(issuer.toString())));
      }
      return new Realm(web, same ? issuer : typed, issuer, metadata);
    } catch (MalformedException | ParseException e) {
      throw new IOException(
          "This is not a Keycloak realm's URL: "
              + Text.printable(String.valueOf(e.getMessage()))
              + ".",
          e);
    }
  }

  /** Where calls to the realm go. */
  public URI url() {
    return url;
  }

  /** The realm's public URL. It differs from {@link #url} only after {@link #discoverInner}. */
  public URI issuer() {
    return issuer;
  }

  /** The realm's RedWire settings that anyone may read. */
  public RealmConfiguration configuration() throws IOException {
    WebClient.Answer answer = call("GET", "/configuration", null, null);
    if (answer.status() == 404 && answer.error().equals("HTTP 404 Not Found")) {
      throw new IOException(
          "RedWire is not enabled in "
              + url
              + ", or Keycloak does not have the provider JAR."
              + " An admin runs `redwire setup`, which mends the first and names the second.");
    }
    try {
      return RealmConfiguration.fromJson(answer.json());
    } catch (MalformedException e) {
      throw new IOException(
          answer.url() + " is not a RedWire configuration: " + e.getMessage() + ".", e);
    }
  }

  /** A call to a route of the realm resource, such as {@code /me/keys}. */
  public WebClient.Answer call(
      String method, String route, @Nullable Secret token, @Nullable JsonNode body)
      throws IOException {
    return web.call(method, url + "/redwire" + route, token, body);
  }

  /** A public client of this realm. */
  public OAuthClient client(String clientId) {
    return new OAuthClient(this, clientId, null);
  }

  /**
   * The service that another issuer's JWT stands for, such as a Kubernetes service account's token.
   * The realm finds the client by that JWT, and the file is read again for each request. Sign in
   * with {@link OAuthClient#clientCredentials} or {@link TokenSupplier#forService}.
   */
  public OAuthClient clientByAssertion(Path file) {
    return new OAuthClient(this, "federated", () -> ClientAssertion.read(file));
  }

  OIDCProviderMetadata metadata() {
    return metadata;
  }

  /** Where this program calls a URL that the realm published. */
  URI endpoint(@Nullable URI published, String name) throws IOException {
    String text = String.valueOf(published);
    return publicEndpoint(
        text.startsWith(issuer + "/")
            ? URI.create(url + text.substring(issuer.toString().length()))
            : published,
        name);
  }

  /** A URL that the realm published, once it is known to be present and safe to use. */
  URI publicEndpoint(@Nullable URI published, String name) throws IOException {
    if (published == null) {
      throw new IOException(url + " has no " + name + " endpoint.");
    }
    web.check(published);
    return published;
  }

  String keys() throws IOException {
    return web.get(endpoint(metadata.getJWKSetURI(), "keys").toString()).json().toString();
  }

  /** Sends what the Nimbus SDK built, by our HTTP client and its rules. */
  HTTPResponse send(HTTPRequest request) throws IOException {
    Map<String, String> headers = new HashMap<>();
    request.getHeaderMap().forEach((name, values) -> headers.put(name, values.get(0)));
    WebClient.Answer answer =
        web.send(request.getMethod().name(), request.getURI(), headers, request.getBody());
    if (!answer.succeeded() && (answer.status() >= 500 || answer.error().isEmpty())) {
      throw new IOException(answer.url() + " answered " + answer.problem());
    }
    HTTPResponse response = new HTTPResponse(answer.status());
    response.setHeader("Content-Type", "application/json");
    response.setBody(answer.body());
    return response;
  }

  private static String normalized(URI url) {
    return url.getScheme() + "://" + BaseUrl.host(url) + ":" + BaseUrl.port(url) + url.getPath();
  }

  private static String name(URI realm) {
    return realm.getPath().substring(realm.getPath().lastIndexOf('/'));
  }
}
