package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.CannedServer.Reply;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which 404 is the realm's own word that RedWire is off, and so ends every connection. */
class RealmWordTest {
  private static final String ORDINARY = "{\"error\":\"HTTP 404 Not Found\"}";
  private static final Reply KEYS = new Reply(200, "{\"keys\":[]}");

  private final CannedServer server = new CannedServer();
  private final RealmHttp http =
      new RealmHttp(
          URI.create(server.url() + "/realms/acme"), Duration.ofSeconds(30), null, Map.of());

  @AfterEach
  void stop() {
    server.close();
  }

  private void answersOnce(Map<String, String> headers) throws RealmException {
    server.answer = request -> new Reply(200, "{}", headers);
    http.get("/redwire/configuration", json -> json);
  }

  private RealmException failure(Reply resource, Reply keys) {
    server.answer = request -> request.isFor("/certs") ? keys : resource;
    return catchThrowableOfType(
        RealmException.class, () -> http.get("/redwire/configuration", json -> json));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"error\":\"not found\"}",
        "{\"status\":404,\"error\":\"Not Found\",\"path\":\"/\"}",
        "{\"error\":\"Unable to find matching target resource method\"}",
        "{\"message\":\"no Route matched with those values\"}"
      })
  void aProxysNotFoundIsAnOutageEvenForSomeRoutesOnly(String body) {
    assertThat(failure(new Reply(404, body), KEYS).isTurnedOff()).isFalse();
  }

  @Test
  void keycloaksWordsOnEveryRouteAreAnOutage() {
    Reply ordinary = new Reply(404, ORDINARY);
    RealmException failure = failure(ordinary, ordinary);
    assertThat(failure.isTurnedOff()).isFalse();
    assertThat(failure).hasMessageContaining("not the realm's own word");

    byte[] form = "a=b".getBytes(UTF_8);
    server.answer = request -> request.isFor("/certs") ? KEYS : ordinary;
    assertThat(
            catchThrowableOfType(
                    RealmException.class,
                    () -> http.post("/token", "text/plain", form, new Secret("s"), json -> json))
                .isTurnedOff())
        .isFalse();
  }

  @Test
  void aNodeWithoutTheJarIsAnOutageUntilTheRealmSaysOff() throws RealmException {
    answersOnce(Map.of("RedWire-State", "on"));

    assertThat(failure(new Reply(404, ORDINARY), KEYS).isTurnedOff()).isFalse();
    assertThat(failure(new Reply(404, "", Map.of("RedWire-State", "off")), KEYS).isTurnedOff())
        .isTrue();
  }

  @Test
  void anOlderJarTurnsRedWireOffByKeycloaksOrdinaryAnswer() throws RealmException {
    answersOnce(Map.of("RedWire-State", "on"));
    answersOnce(Map.of());

    assertThat(failure(new Reply(404, ORDINARY), KEYS).isTurnedOff()).isTrue();
  }

  @Test
  void aDeletedRealmIsOff() throws RealmException {
    answersOnce(Map.of("RedWire-State", "on"));
    Reply gone = new Reply(404, "{\"error\":\"Realm does not exist\"}");

    assertThat(failure(gone, gone).isTurnedOff()).isTrue();
  }

  @Test
  void theLogGetsAnErrorPagesTitle() {
    assertThat(failure(new Reply(502, "<html><title>Bad Gateway</title>"), KEYS))
        .hasMessageEndingWith("answered 502, but not as Keycloak does: Bad Gateway");
  }
}
