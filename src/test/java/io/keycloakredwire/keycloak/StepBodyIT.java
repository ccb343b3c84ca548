package io.keycloakredwire.keycloak;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A step is read the same, however its body travels. */
class StepBodyIT {
  private static final String JSON = "Content-Type: application/json";
  private static final String HELLO =
      "{\"frame\":\"hello\",\"payload\":\"{\\\"versions\\\":[1],\\\"auth_methods\\\":[\\\"bearer\\\"]}\"}";
  private static TestRealm realm;

  private Socket socket;

  @BeforeAll
  static void start() {
    realm = TestRealm.create();
  }

  @BeforeEach
  void connect() {
    socket = Wire.to(URI.create(realm.url()).getPort()).socket();
  }

  @AfterEach
  void close() throws IOException {
    socket.close();
  }

  @ParameterizedTest
  @CsvSource({
    "application/json,0",
    "application/json; charset=UTF-8,0",
    "application/json,16384",
    "application/json,16385",
    "application/json,524288",
    "text/plain,0"
  })
  void ofAnyTypeAndOfAnySizeUpToTheLimit(String type, int size) throws IOException {
    String body = HELLO + " ".repeat(Math.max(0, size - HELLO.length()));

    send(head(realm.engineToken(), "Content-Type: " + type, length(body)) + body);

    assertThat(answer()).contains(" 200 ", "hello_ack");
  }

  @Test
  void sentAsAFormItIsToldItsType() throws IOException {
    String form = "Content-Type: application/x-www-form-urlencoded";

    send(head(realm.engineToken(), form, length(HELLO)) + HELLO);

    assertThat(answer()).contains(" 400 ", "with Content-Type: application/json");
  }

  @Test
  void inChunks() throws IOException {
    String chunks = Integer.toHexString(HELLO.length()) + "\r\n" + HELLO + "\r\n0\r\n\r\n";

    send(head(realm.engineToken(), JSON, "Transfer-Encoding: chunked") + chunks);

    assertThat(answer()).contains("hello_ack");
  }

  @Test
  void afterAContinue() throws IOException {
    send(head(realm.engineToken(), JSON, length(HELLO), "Expect: 100-continue"));
    assertThat(answer()).contains(" 100 ");

    send(HELLO);

    assertThat(answer()).contains("hello_ack");
  }

  @Test
  void lateAndInPieces() throws Exception {
    send(head(realm.engineToken(), JSON, length(HELLO)));
    for (String piece : List.of(HELLO.substring(0, 9), HELLO.substring(9))) {
      Thread.sleep(200);
      send(piece);
    }

    assertThat(answer()).contains("hello_ack");
  }

  @Test
  void overHttp2() throws Exception {
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_2).build();
    HttpResponse.BodyHandler<String> text = HttpResponse.BodyHandlers.ofString();
    client.send(HttpRequest.newBuilder(URI.create(realm.url())).build(), text);
    HttpRequest step =
        HttpRequest.newBuilder(URI.create(realm.url() + "/redwire/handshake"))
            .header("Authorization", "Bearer " + realm.engineToken())
            .header("Content-Type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(HELLO))
            .build();

    assertThat(Unchecked.atOnce(30, i -> Unchecked.get(() -> client.send(step, text))))
        .allMatch(answer -> answer.version() == HttpClient.Version.HTTP_2)
        .allMatch(answer -> answer.body().contains("hello_ack"));
  }

  @Test
  void callerIsRefusedBeforeTheBodyAndTheConnectionStaysInStep() throws IOException {
    send(head("no-token", JSON, length(HELLO)));
    assertThat(answer()).contains(" 401 ");

    send(HELLO + head(realm.engineToken(), JSON, length(HELLO)) + HELLO);

    assertThat(answer()).contains("hello_ack");
  }

  @ParameterizedTest
  @CsvSource({"'',0,Send a JSON object", "'{',20,could not be read"})
  void missingOrStalledIsABadRequest(String body, int claimed, String reason) throws IOException {
    send(head(realm.engineToken(), JSON, "Content-Length: " + claimed) + body);

    assertThat(answer()).contains(" 400 ").contains(reason);
  }

  private static String length(String body) {
    return "Content-Length: " + body.length();
  }

  private static String head(String token, String... headers) {
    URI url = URI.create(realm.url());
    return "POST %s/redwire/handshake HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n%s\r\n\r\n"
        .formatted(url.getPath(), url.getAuthority(), token, String.join("\r\n", headers));
  }

  private void send(String text) throws IOException {
    socket.getOutputStream().write(text.getBytes(UTF_8));
  }

  private String answer() throws IOException {
    InputStream in = socket.getInputStream();
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0) {
      int next = in.read();
      assertThat(next).as("closed after: %s", head).isNotNegative();
      head.append((char) next);
    }
    Matcher length = Pattern.compile("(?i)content-length: (\\d+)").matcher(head);
    return head
        + new String(in.readNBytes(length.find() ? Integer.parseInt(length.group(1)) : 0), UTF_8);
  }
}
