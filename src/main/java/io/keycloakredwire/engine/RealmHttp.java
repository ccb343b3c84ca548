package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.io.ErrorPage;
import io.keycloakredwire.io.HttpAnswer;
import io.keycloakredwire.io.HttpLink;
import io.keycloakredwire.io.ProxySettings;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.RedWireState;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Blocking calls to the realm. Every URL is built from the one that the operator gave, never from
 * the issuer, which may be another name or out of reach.
 */
class RealmHttp {
  private static final int MAX_ANSWER_BYTES = 8 * 1024 * 1024;
  private static final String RESOURCE = "/redwire/";

  /** Keycloak's words for a realm that was deleted, and so cannot speak for itself. */
  private static final String NO_REALM = "Realm does not exist";

  /** Keycloak's words where a realm has no such resource. */
  private static final String NO_RESOURCE = "HTTP 404 Not Found";

  private final URI realmUrl;
  private final HttpLink link;

  /** Whether the resource's last answer had the header {@link RedWireState}. */
  private volatile boolean statesItself;

  RealmHttp(
      URI realmUrl,
      Duration timeout,
      @Nullable Supplier<SSLContext> trust,
      Map<String, String> proxyVariables) {
    this.realmUrl = realmUrl;
    link = new HttpLink(new ProxySettings(proxyVariables), trust, timeout, MAX_ANSWER_BYTES);
  }

  <T> T get(String path, Json.Reader<T> reader) throws RealmException {
    return read(path, send("GET", path, Map.of(), null), reader);
  }

  <T> T post(
      String path, String contentType, byte[] body, Secret authorization, Json.Reader<T> reader)
      throws RealmException {
    Map<String, String> headers =
        Map.of("Content-Type", contentType, "Authorization", authorization.reveal());
    return read(path, send("POST", path, headers, body), reader);
  }

  private HttpAnswer send(
      String method, String path, Map<String, String> headers, byte @Nullable [] body)
      throws RealmException {
    Map<String, String> all = new HashMap<>(headers);
    all.put(RedWireState.HEADER, RedWireState.ASK);
    try {
      return link.send(method, URI.create(realmUrl + path), all, body);
    } catch (IOException e) {
      throw new RealmException(String.valueOf(e.getMessage()));
    }
  }

  /** Only a 200 with the expected JSON is an answer. A 5xx, a redirect or a page is an outage. */
  private <T> T read(String path, HttpAnswer answer, Json.Reader<T> reader) throws RealmException {
    String state = answer.headers().firstValue(RedWireState.HEADER).orElse("");
    String answered = realmUrl + path + " answered " + answer.status();
    if (answer.status() == 404 && state.equals(RedWireState.OFF)) {
      throw RealmException.turnedOff(answered + ": RedWire or the realm is off");
    }
    try {
      JsonNode json = Json.parse(answer.body());
      if (answer.status() == 200) {
        T value = reader.read(json);
        if (path.startsWith(RESOURCE)) {
          statesItself = !state.isEmpty();
        }
        return value;
      }
      String error = Json.text(json, "error");
      String said = answered + ": " + Text.printable(json.path("error_description").asText(error));
      throw answer.status() == 404
          ? notFound(path, error, said)
          : new RealmException(said, answer.status());
    } catch (MalformedException e) {
      throw new RealmException(
          answered
              + ", but not as Keycloak does: "
              + ErrorPage.headline(new String(answer.body(), UTF_8))
                  .orElse(String.valueOf(e.getMessage())));
    }
  }

  /**
   * An older JAR does not state that RedWire is off, but leaves Keycloak to answer its ordinary
   * 404. That counts if the realm itself is seen to answer beside it.
   */
  private RealmException notFound(String path, String error, String said) {
    boolean ordinary = error.equals(NO_RESOURCE) && path.startsWith(RESOURCE);
    if (error.equals(NO_REALM) || (ordinary && !statesItself && servesKeys())) {
      return RealmException.turnedOff(said);
    }
    return new RealmException(
        said
            + ". That is not the realm's own word. Check the proxy's routes, and that each"
            + " Keycloak node has the JAR.");
  }

  private boolean servesKeys() {
    try {
      return get(RealmConfiguration.KEYS_PATH, json -> json.path("keys").isArray());
    } catch (RealmException e) {
      return false;
    }
  }
}
