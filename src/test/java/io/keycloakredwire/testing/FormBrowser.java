package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.net.http.HttpRequest;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Walks through Keycloak's login pages with cookies, links and forms, and runs no script. */
public final class FormBrowser {
  private static final String CLIENT = "redwire-cli";
  private static final String CALLBACK = "http://127.0.0.1/callback";

  private final Map<String, String> cookies = new HashMap<>();
  private String url;
  private Http.Answer page;

  /** Has no page open yet. */
  public FormBrowser() {}

  /** Opens the realm's login page, with more query parameters if there are any. */
  public FormBrowser(TestRealm realm, String parameters) {
    open(
        realm.url()
            + "/protocol/openid-connect/auth?response_type=code&code_challenge_method=S256"
            + ("&code_challenge=" + "c".repeat(43))
            + ("&client_id=" + CLIENT + "&redirect_uri=" + CALLBACK + parameters));
  }

  public FormBrowser open(String address) {
    return send(address, HttpRequest.newBuilder(URI.create(address)));
  }

  /** Follows the link whose address holds this text. */
  public FormBrowser follow(String part) {
    return open(find("href=\"([^\"]*" + Pattern.quote(part) + "[^\"]*)\""));
  }

  /** Submits the page's form, with names and values in turn. */
  public FormBrowser submit(String... fields) {
    String action = find("<form[^>]*action=\"([^\"]*)\"");
    return send(action, Http.formRequest(action, fields));
  }

  /** Where the browser is, after all redirects. */
  public String url() {
    return url;
  }

  public String body() {
    return page.body();
  }

  /** Fails unless Keycloak has sent the browser back to the client with a code. */
  public void signedIn() {
    assertThat(url).as(page::body).startsWith(CALLBACK).contains("code=");
  }

  private String find(String pattern) {
    Matcher found = Pattern.compile(pattern).matcher(page.body());
    assertThat(found.find()).as(page::body).isTrue();
    return URI.create(url).resolve(found.group(1).replace("&amp;", "&")).toString();
  }

  private FormBrowser send(String address, HttpRequest.Builder request) {
    if (!cookies.isEmpty()) {
      request.header("Cookie", String.join("; ", cookies.values()));
    }
    page = Http.send(request);
    for (String cookie : page.headers().allValues("Set-Cookie")) {
      cookies.put(cookie.split("=")[0], cookie.split(";")[0]);
    }
    url = page.headers().firstValue("Location").orElse(address);
    return page.status() / 100 == 3 && !url.startsWith(CALLBACK) ? open(url) : this;
  }
}
