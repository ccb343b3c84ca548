package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Sha256;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Walks through Keycloak's login pages with cookies, links and forms, and runs no script. */
public final class FormBrowser {
  private static final String CLIENT = "redwire-cli";
  private static final String CALLBACK = "http://127.0.0.1/callback";

  private final Map<String, String> cookies = new HashMap<>();
  private final Map<String, String> headers = new HashMap<>();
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

  /** Sends this with each request, as a proxy would. */
  public FormBrowser with(String header, String value) {
    headers.put(header, value);
    return this;
  }

  /** Gives the user's name and password for as long as Keycloak asks. */
  public FormBrowser signIn(TestUser user) {
    for (int step = 0; step < 3 && body().contains("name=\"password\""); step++) {
      submit("username", user.name(), "password", user.password());
    }
    return this;
  }

  /** Signs in to the command's client, and gives the call that redeems the code. */
  public Supplier<Http.Answer> authorize(TestUser user, String parameters) {
    String verifier = UUID.randomUUID() + "-" + UUID.randomUUID();
    open(
        user.realm().url()
            + "/protocol/openid-connect/auth?response_type=code&code_challenge_method=S256"
            + ("&code_challenge=" + Sha256.text(Sha256.digest(verifier.getBytes(UTF_8))))
            + ("&client_id=" + CLIENT + "&redirect_uri=" + CALLBACK + parameters));
    signIn(user).signedIn();
    String code = url.replaceAll(".*[?&]code=([^&]*).*", "$1");
    return () ->
        user.realm()
            .tokenRequest(
                "grant_type",
                "authorization_code",
                "client_id",
                CLIENT,
                "redirect_uri",
                CALLBACK,
                "code",
                code,
                "code_verifier",
                verifier);
  }

  /** The value of a hidden field of the page. */
  public String field(String name) {
    Matcher found = Pattern.compile("name=\"" + name + "\" value=\"([^\"]*)\"").matcher(body());
    assertThat(found.find()).as(page::body).isTrue();
    return found.group(1);
  }

  public int status() {
    return page.status();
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
    return post(find("<form[^>]*action=\"([^\"]*)\""), fields);
  }

  public FormBrowser post(String action, String... fields) {
    return send(action, Http.formRequest(action, fields));
  }

  public String cookies() {
    return String.join("; ", cookies.values());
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
      request.header("Cookie", cookies());
    }
    headers.forEach(request::header);
    page = Http.send(request);
    for (String cookie : page.headers().allValues("Set-Cookie")) {
      cookies.put(cookie.split("=")[0], cookie.split(";")[0]);
    }
    url = page.headers().firstValue("Location").orElse(address);
    return page.status() / 100 == 3 && !url.startsWith(CALLBACK) ? open(url) : this;
  }
}
