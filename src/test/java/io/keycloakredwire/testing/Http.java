package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.StringJoiner;

/** HTTP calls for tests, with JSON in and out. */
public final class Http {
  public static final ObjectMapper JSON = new ObjectMapper();

  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private Http() {}

  public record Answer(int status, String body, HttpHeaders headers) {
    public JsonNode json() {
      return Unchecked.get(() -> JSON.readTree(body));
    }

    /** The JSON of an answer that must be a success. */
    public String error() {
      return json().path("error").asText();
    }

    public JsonNode ok() {
      assertThat(status).as(body).isBetween(200, 299);
      return json();
    }

    /** The id at the end of a 201's Location. */
    public String createdId() {
      ok();
      String location = headers.firstValue("Location").orElseThrow();
      return location.substring(location.lastIndexOf('/') + 1);
    }
  }

  public static Answer get(String url) {
    return call("GET", url, null, null);
  }

  /** A String body goes as it is, any other as JSON. */
  public static Answer call(String method, String url, String token, Object body) {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url));
    if (token != null) {
      request.header("Authorization", "Bearer " + token);
    }
    if (body == null) {
      return send(request.method(method, HttpRequest.BodyPublishers.noBody()));
    }
    String text = body instanceof String s ? s : Unchecked.get(() -> JSON.writeValueAsString(body));
    return send(
        request
            .header("Content-Type", "application/json")
            .method(method, HttpRequest.BodyPublishers.ofString(text)));
  }

  /** Posts a form, given as names and values in turn. */
  public static Answer form(String url, String... fields) {
    return send(formRequest(url, fields));
  }

  public static HttpRequest.Builder formRequest(String url, String... fields) {
    StringJoiner body = new StringJoiner("&");
    for (int i = 0; i < fields.length; i += 2) {
      body.add(fields[i] + "=" + URLEncoder.encode(fields[i + 1], UTF_8));
    }
    return HttpRequest.newBuilder(URI.create(url))
        .header("Content-Type", "application/x-www-form-urlencoded")
        .POST(HttpRequest.BodyPublishers.ofString(body.toString()));
  }

  public static Answer send(HttpRequest.Builder request) {
    HttpRequest built = request.timeout(Duration.ofMinutes(3)).build();
    HttpResponse<String> response =
        Unchecked.get(() -> CLIENT.send(built, HttpResponse.BodyHandlers.ofString()));
    return new Answer(response.statusCode(), response.body(), response.headers());
  }
}
