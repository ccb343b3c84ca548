package io.keycloakredwire.cli.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Keycloak's admin API for one realm. Each path starts below that realm. */
public final class AdminApi {
  private static final int PAGE = 100;
  private static final int MAX_ITEMS = 100_000;

  private final WebClient web;
  private final String realm;
  private final Secret token;
  private String needs =
      "Reading takes the roles view-clients, view-realm and view-users, and changing tables takes manage-clients";

  public AdminApi(WebClient web, String realm, Secret token) {
    this.web = web;
    this.realm = realm;
    this.token = token;
  }

  /** Sets the sentence that tells an admin who is refused which roles the command takes. */
  public AdminApi needing(String roles) {
    needs = roles;
    return this;
  }

  public JsonNode get(String path) throws IOException {
    return checked(web.call("GET", realm + path, token, null)).json();
  }

  /** Empty if Keycloak says that there is no such thing. */
  public Optional<JsonNode> find(String path) throws IOException {
    WebClient.Answer answer = web.call("GET", realm + path, token, null);
    return isMissing(answer) ? Optional.empty() : Optional.of(checked(answer).json());
  }

  /** False if Keycloak says that there is no such thing. */
  public boolean delete(String path) throws IOException {
    WebClient.Answer answer = web.call("DELETE", realm + path, token, null);
    return !isMissing(answer) && checked(answer).succeeded();
  }

  /** All items of a list that comes in pages. The path has a query already. */
  public List<JsonNode> list(String path) throws IOException {
    List<JsonNode> items = new ArrayList<>();
    for (int first = 0; first < MAX_ITEMS; first += PAGE) {
      get(path + "&first=" + first + "&max=" + PAGE).forEach(items::add);
      if (items.size() < first + PAGE) {
        return items;
      }
    }
    throw new IOException("Keycloak lists more than 100,000 items at " + path + ".");
  }

  public WebClient.Answer send(String method, String path, JsonNode body) throws IOException {
    return checked(web.call(method, realm + path, token, body));
  }

  /** The value of {@code --user}. */
  public static String typedUser(String user) {
    if (Text.trimmed(user).isEmpty()) {
      throw new UsageException("Give --user a name or an id.");
    }
    return Text.trimmed(user);
  }

  /** The id of the user who has this name or id. */
  public String userId(String named) throws IOException {
    for (JsonNode found : get("/users?exact=true&username=" + URLEncoder.encode(named, UTF_8))) {
      if (found.path("username").asText().equalsIgnoreCase(named)) {
        return found.path("id").asText();
      }
    }
    return find("/users/" + WebClient.segment(named))
        .map(found -> found.path("id").asText())
        .filter(named::equals)
        .orElseThrow(() -> new IOException("The realm has no user " + Text.quoted(named) + "."));
  }

  private static boolean isMissing(WebClient.Answer answer) {
    return answer.status() == 404 && !answer.error().isEmpty();
  }

  private WebClient.Answer checked(WebClient.Answer answer) throws IOException {
    if (answer.succeeded()) {
      return answer;
    }
    AdminLogin.requireKeycloak(answer);
    throw new IOException(
        answer.status() == 401 || answer.status() == 403
            ? "The admin may not do this. " + needs + ": " + answer.problem()
            : answer.url() + " answered " + answer.problem());
  }
}
