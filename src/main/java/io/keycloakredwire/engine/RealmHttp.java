package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.io.BoundedBody;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Blocking calls to the realm. Every URL is built from the one that the operator gave, never from
 * the issuer, which may be another name or out of reach.
 */
class RealmHttp {
  private static final int MAX_ANSWER_BYTES = 8 * 1024 * 1024;
  private final URI realmUrl;
  private final Duration timeout;
  private final HttpClient client;

  /** Makes sense of an answer's JSON. */
  interface Reader<T> {
    T read(JsonNode json) throws MalformedException;
  }

  RealmHttp(URI realmUrl, Duration timeout, @Nullable SSLContext trust) {
    this.realmUrl = realmUrl;
    this.timeout = timeout;
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .followRedirects(HttpClient.Redirect.NEVER)
            .connectTimeout(timeout);
    client = (trust == null ? builder : builder.sslContext(trust)).build();
  }

  <T> T get(String path, Reader<T> reader) throws RealmException {
    return send(request(path).build(), reader);
  }

  <T> T post(String path, String contentType, byte[] body, Secret authorization, Reader<T> reader)
      throws RealmException {
    return send(
        request(path)
            .header("Content-Type", contentType)
            .header("Authorization", authorization.reveal())
            .POST(HttpRequest.BodyPublishers.ofByteArray(body))
            .build(),
        reader);
  }

  private HttpRequest.Builder request(String path) {
    return HttpRequest.newBuilder(URI.create(realmUrl + path)).timeout(timeout);
  }

  /** Only a 200 with the expected JSON is an answer. A 5xx, a redirect or a page is an outage. */
  private <T> T send(HttpRequest request, Reader<T> reader) throws RealmException {
    HttpResponse<byte[]> response;
    try {
      response = client.send(request, head -> new BoundedBody(MAX_ANSWER_BYTES, timeout));
    } catch (IOException e) {
      throw new RealmException("Cannot reach " + request.uri() + ": " + e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RealmException("The call to " + request.uri() + " was interrupted");
    }
    int status = response.statusCode();
    String answered = request.uri() + " answered " + status;
    try {
      JsonNode json = Json.parse(response.body());
      if (status == 200) {
        return reader.read(json);
      }
      String error = Json.text(json, "error");
      throw new RealmException(
          answered + ": " + Text.printable(json.path("error_description").asText(error)), status);
    } catch (MalformedException e) {
      throw new RealmException(answered + ", but not as Keycloak does: " + e.getMessage());
    }
  }
}
