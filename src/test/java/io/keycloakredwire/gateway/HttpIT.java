package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code gateway --http} before a real engine, beside that engine's own HTTP. */
class HttpIT {
  /** They differ between two runs on one engine too. A row's number in its table is not in SQL. */
  private static final List<String> PASSING =
      List.of("exec_time_us", "bookmark", "created_at", "updated_at", "row_id");

  private static final String WHO = "SELECT CURRENT_USER() AS u, CURRENT_ROLE() AS r";

  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway gateway;
  private static String token;
  private static String engineToken;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("methods=scram-sha-256,mtls,oauth-jwt,bearer");
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    gateway = new TestGateway(realm).before(engine).options("--http", "--check-interval", "200ms");
    gateway.start();
    token = realm.addUser("alice", "write").token();
    engine.addAccount("direct", realm.name(), "a password", "write");
    engineToken = engine.signIn("direct", realm.name(), "a password").ok().get("token").asText();
    engine.sql(
        "CREATE TABLE people (id INT, name TEXT)",
        "INSERT INTO people (id, name) VALUES (1, 'zoë'), (2, 'a \"b\"\\nc')");
  }

  @AfterAll
  static void stop() {
    gateway.close();
    engine.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          200 | /query | {"query":"SELECT id, name FROM people ORDER BY id"}
          200 | /query | SELECT 1
          200 | /query | {"query":"x","query":"SELECT name FROM people WHERE id = $1","params":[2.0]}
          200 | /query | {"query":"SELECT $1 AS a, $2 AS b, $3 AS c, $4 AS d, $5 AS e","params":[null,true,-7,1.5,"é😀"]}
          200 | /query | {"query":"SELECT $1 AS a, $2 AS b, $3 AS c","params":[[1,2.5],["a"],{"a":{"b":1}}]}
          200 | /query | {"query":"SELECT $1 AS a, $2 AS b, $3 AS c","params":[{"$bytes":"AQI="},{"$ts":"17"},{"$int":"9007199254740993"}]}
          200 | /query | {"query":"SELECT $1 AS a, $2 AS b","params":[{"$uuid":"123e4567-e89b-12d3-a456-426614174000"},{"$float":"-Infinity"}]}
          200 | /query | {"query":"UPDATE people SET id = 9 WHERE id = 8","commit_policy":"local"}
          404 | /query | {"query":"SELECT * FROM missing"}
          400 | /query | {"query":"SELECT id FROM people WHERE"}
          400 | /query | {"query":"INSERT INTO people (id) VALUES ('x')"}
          400 | /query | {"query":"SELECT $1","params":[1,2]}
          400 | /query | {"query":"SELECT 1","params":1}
          400 | /query | {"query":"SELECT 1","commit_policy":1}
          400 | /query | {"query":" "}
          400 | /query | {"sql":"SELECT 1"}
          400 | /query | ``
          200 | /query/stream | {"query":"SELECT * FROM people ORDER BY id"}
          200 | /query/stream | {"query":"SELECT id FROM people WHERE id = 77"}
          404 | /query/stream | {"query":"SELECT * FROM missing"}
          400 | /collections/people/rows | {"fields":{"id":"x"}}
          200 | /collections/many/bulk/rows | {"items":[{"fields":{"a":1}},{"fields":{"b":"c"}}]}
          400 | /collections/many/bulk/rows | {"items":[]}
          400 | /collections/many/bulk/rows | {}
          """)
  void answersAsTheEngineDoes(int status, String path, String body) {
    Http.Answer theirs = Http.call("POST", engine.httpUrl() + path, engineToken, body);
    Http.Answer ours = call("POST", path, token, body);

    assertThat(ours.status()).as(ours.body()).isEqualTo(theirs.status()).isEqualTo(status);
    assertThat(lines(ours)).isEqualTo(lines(theirs));
    assertThat(ours.headers().firstValue("Content-Type"))
        .isEqualTo(theirs.headers().firstValue("Content-Type"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /query        | {"query":
          /query/stream | DELETE FROM people
          /auth/login   | {"username":"alice"}
          /auth/login   | {"username":"alice","password":"wrong"}
          """)
  void refusesWithTheEnginesStatusInItsOwnWords(String path, String body) {
    Http.Answer theirs = Http.call("POST", engine.httpUrl() + path, engineToken, body);
    Http.Answer ours = call("POST", path, token, body);

    assertThat(ours.status()).isEqualTo(theirs.status()).isGreaterThanOrEqualTo(400);
    assertThat(ours.json().path("code")).isEqualTo(theirs.json().path("code"));
    assertThat(ours.json().get("ok").asBoolean()).isFalse();
  }

  @Test
  void rowsAreStoredReadAndDeletedAsByTheEngine() {
    String row = "{\"fields\":{\"order\":1.5,\"a \\\"b\":\"it's \\\\\",\"doc\":{\"x\":[1]}}}";
    JsonNode theirs = direct("POST", "/collections/things/rows", row).ok();
    JsonNode ours = call("POST", "/collections/things/rows", token, row).ok();
    String entity = "/collections/things/entities/" + ours.get("rid");

    assertThat(
            steady(ours).toString().replace(ours.get("rid").asText(), theirs.get("rid").asText()))
        .satisfies(text -> assertThat(Http.JSON.readTree(text)).isEqualTo(steady(theirs)));
    assertThat(lines(call("GET", entity, token, null)))
        .isEqualTo(lines(direct("GET", entity, null)));
    assertThat(call("DELETE", entity, token, null).ok().toString().replaceAll("\\d+", "N"))
        .isEqualTo("{\"ok\":true,\"deleted\":true,\"id\":N}");
    String gone = "/collections/things/entities/" + theirs.get("rid");
    direct("DELETE", gone, null).ok();
    for (String method : List.of("GET", "DELETE")) {
      assertThat(call(method, gone, token, null).status()).isEqualTo(404);
      assertThat(call(method, gone, token, null).json())
          .isEqualTo(direct(method, gone, null).json());
    }
    assertThat(call("GET", entity, token, null).status()).isEqualTo(404);
  }

  @Test
  void javaScriptClientsBareRowsGoInAllOrNone() {
    engine.sql("CREATE TABLE counts (n INT)");
    List<Object> rows = new ArrayList<>();
    IntStream.range(0, 1500).forEach(n -> rows.add(Map.of("n", n)));
    JsonNode stored =
        call("POST", "/collections/counts/bulk/rows", token, Map.of("rows", rows)).ok();
    rows.add(Map.of("n", "no number"));
    Http.Answer failed = call("POST", "/collections/counts/bulk/rows", token, Map.of("rows", rows));
    JsonNode one = call("POST", "/collections/counts/rows", token, Map.of("n", -1)).ok();

    assertThat(failed.status()).as(failed.body()).isEqualTo(400);
    assertThat(stored.get("rids")).hasSize(1500);
    assertThat(
            call("GET", "/collections/counts/" + stored.get("rids").get(1499), token, null)
                .ok()
                .at("/data/named/n")
                .asInt())
        .isEqualTo(1499);
    assertThat(one.at("/entity/data/named/n").asInt()).isEqualTo(-1);
    assertThat(value(token, "SELECT COUNT(*) AS v FROM counts")).isEqualTo("1501");
  }

  @Test
  void whoamiAndHealthHaveTheEnginesFields() {
    ObjectNode theirs = (ObjectNode) direct("GET", "/auth/whoami", null).ok();
    assertThat(call("GET", "/auth/whoami", token, null).ok())
        .isEqualTo(theirs.put("username", "alice"));
    assertThat(call("GET", "/auth/whoami", null, null).json())
        .isEqualTo(Http.get(engine.httpUrl() + "/auth/whoami").json());

    JsonNode health = call("GET", "/health", null, null).ok();
    assertThat(health.get("state").asText()).isEqualTo("healthy");
    assertThat(direct("GET", "/health", null).ok().fieldNames())
        .toIterable()
        .containsAll(health.propertyStream().map(Map.Entry::getKey).toList());
  }

  @Test
  void resultBeyondOneFrameNeedsTheStream() {
    engine.sql("CREATE TABLE blobs (body TEXT)");
    Object row = Map.of("body", "b".repeat(3_500_000));
    for (int i = 0; i < 5; i++) {
      call("POST", "/collections/blobs/bulk/rows", token, Map.of("rows", List.of(row))).ok();
    }

    assertThat(call("POST", "/query", token, "SELECT body FROM blobs").status()).isEqualTo(413);
    List<String> lines =
        call("POST", "/query/stream", token, "SELECT body FROM blobs").body().lines().toList();
    assertThat(lines).hasSize(6).last().isEqualTo("{\"end\":{\"row_count\":5}}");
    assertThat(lines.get(4).length()).isBetween(3_500_000, 3_501_000);
  }

  @Test
  void guardHoldsForEveryRouteAndTheEnginesOtherRoutesStayOut() {
    String reader = realm.addUser("rita", "read").token();
    String rid = value(reader, "SELECT rid AS v FROM people WHERE id = 1");

    assertThat(
            List.of(
                call("POST", "/query", reader, "WITH x AS (SELECT 1) DELETE FROM people"),
                call("POST", "/collections/people/rows", reader, Map.of("id", 3)),
                call(
                    "POST",
                    "/collections/people/bulk/rows",
                    reader,
                    "{\"rows\":[{\"id\":3},{\"name\":\"n\"}]}"),
                call("DELETE", "/collections/people/" + rid, reader, null),
                call("POST", "/query", token, "CREATE USER eve PASSWORD 'a password'")))
        .allSatisfy(answer -> assertThat(answer.status()).as(answer.body()).isEqualTo(403));
    assertThat(value(token, "SELECT COUNT(*) AS v FROM people")).isEqualTo("2");
    Http.Answer keys = call("POST", "/auth/api-keys", token, Map.of("name", "k"));
    assertThat(keys.status()).isEqualTo(404);
    assertThat(keys.body()).contains("POST /query, POST /query/stream");
  }

  @Test
  void requestsOnOneSocketEachRunAsTheirOwnUserAndReuseTheirSession() {
    TestUser bob = realm.addUser("bob", "write");
    String key = realm.addUser("kim", "read").newKey(Map.of()).get("key").asText();
    try (RawHttp http = RawHttp.to(gateway.port())) {
      for (int round = 0; round < 3; round++) {
        assertThat(http.call("POST /query", WHO, RawHttp.basic("bob", bob.password())).body())
            .contains("\"u\":\"bob\"", "\"r\":\"write\"");
        assertThat(http.call("POST /query", WHO, "Authorization: Bearer " + key).body())
            .contains("\"u\":\"kim", "\"r\":\"read\"");
        assertThat(http.call("POST /query", WHO, RawHttp.basic("bob", "wrong")).status())
            .isEqualTo(401);
      }
      await().until(() -> audit("\"bob\"", "wrong_password") == 3);
      assertThat(List.of(audit("\"bob\"", "accepted"), audit("\"kim\"", "accepted")))
          .containsOnly(1L);
      assertThat(gateway.child().output()).doesNotContain(bob.password(), key);

      bob.withPassword("another password");
      await()
          .until(
              () ->
                  http.call("POST /query", WHO, RawHttp.basic("bob", bob.password())).status()
                      == 401);
    }
  }

  @Test
  void noTransactionOrLockOutlivesItsRequest() {
    engine.sql("CREATE TABLE ledger (n INT)");
    String bearer = "Authorization: Bearer " + token;
    try (RawHttp http = RawHttp.to(gateway.port());
        Wire other = gateway.connect().bearer(token).accepted()) {
      assertThat(http.call("POST /query", "begin", bearer).status()).isEqualTo(400);
      String disguised = "WITHIN TENANT '" + realm.name() + "' BEGIN";
      assertThat(http.call("POST /query", disguised, bearer).body()).contains("xid=");
      assertThat(http.call("POST /query", "INSERT INTO ledger (n) VALUES (1)", bearer).status())
          .isEqualTo(200);
      http.call("POST /query", "ROLLBACK", bearer);
      assertThat(other.rows("SELECT n FROM ledger")).containsExactly("1");

      assertThat(http.call("POST /query", "SELECT pg_try_advisory_lock(7) AS v", bearer).body())
          .contains("\"v\":true");
      assertThat(other.rows("SELECT pg_try_advisory_lock(7) AS w")).containsExactly("true");
    }
  }

  @Test
  void loginsTokenWorksOnAnotherGatewayOverTlsAndDiesWithItsGrant() throws IOException {
    TestUser dana = realm.addUser("dana", "write");
    Object login =
        Map.of("username", "dana", "password", dana.password(), "tenant_id", realm.name());
    JsonNode answer = call("POST", "/auth/login", null, login).ok();
    String sealed = answer.get("token").asText();
    assertThat(answer.fieldNames())
        .toIterable()
        .containsExactlyInAnyOrderElementsOf(
            engine
                .signIn("direct", realm.name(), "a password")
                .ok()
                .propertyStream()
                .map(Map.Entry::getKey)
                .toList());
    assertThat(Instant.ofEpochMilli(answer.get("expires_at").asLong()))
        .isBetween(Instant.now().plusSeconds(3000), Instant.now().plusSeconds(3600));

    Openssl openssl = new Openssl();
    Stream.of("server", "alice").forEach(openssl::issue);
    try (TestGateway second =
        new TestGateway(realm)
            .before(engine)
            .options("--http", "--tls-cert", openssl.file("server.crt"))
            .options("--tls-key", openssl.file("server.key"), "--client-ca", openssl.file("ca.crt"))
            .start()) {
      SSLSocket socket = dial(openssl, second, "h2", "http/1.1");
      RawHttp https = new RawHttp(socket);
      Wire wire = new Wire(dial(openssl, second, "redwire/1")).bearer(sealed).accepted();
      assertThat(https.call("POST /query", WHO, "Authorization: Bearer " + sealed).body())
          .contains("\"u\":\"dana\"");
      assertThat(https.call("POST /query", WHO).body()).contains("\"u\":\"alice\"");
      assertThat(socket.getApplicationProtocol()).isEqualTo("http/1.1");
      assertThat(wire.who()).isEqualTo("dana " + realm.name() + " write");
      assertThat(call("GET", "/auth/whoami", sealed, null).status()).isEqualTo(200);

      engine.sql("CREATE QUEUE jobs", "QUEUE GROUP CREATE jobs workers");
      String waits = "QUEUE READ jobs GROUP workers CONSUMER me COUNT 1 WAIT 25s";
      https.send(RawHttp.request("POST /query", waits, "Authorization: Bearer " + sealed));
      dana.update(Map.of("enabled", false));

      RawHttp.Answer cutOff = https.read();
      assertThat(cutOff.status()).as(cutOff.body()).isEqualTo(401);
      assertThat(wire.ending()).contains("user_disabled");
      await().until(() -> call("GET", "/auth/whoami", sealed, null).status() == 401);

      // A connection that waits for its next request does not hold a drain up.
      second.child().process().destroy();
      assertThat(https.isClosed()).isTrue();
      assertThat(second.child().exitCode()).isZero();
      assertThat(second.child().output()).doesNotContain(sealed);
    }
  }

  private static SSLSocket dial(Openssl authority, TestGateway to, String... protocols)
      throws IOException {
    SSLSocket socket =
        (SSLSocket)
            Tls.presenting(
                    authority.file("alice.crt"),
                    authority.file("alice.key"),
                    null,
                    authority.file("ca.crt"))
                .getSocketFactory()
                .createSocket("127.0.0.1", to.port());
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setApplicationProtocols(protocols);
    socket.setSSLParameters(parameters);
    socket.setSoTimeout(30_000);
    return socket;
  }

  private static Http.Answer call(String method, String path, String bearer, Object body) {
    return Http.call(method, "http://127.0.0.1:" + gateway.port() + path, bearer, body);
  }

  private static Http.Answer direct(String method, String path, Object body) {
    return Http.call(method, engine.httpUrl() + path, engineToken, body);
  }

  private static String value(String bearer, String sql) {
    return call("POST", "/query", bearer, sql).ok().at("/result/records/0/values/v").asText();
  }

  private static long audit(String... parts) {
    return gateway
        .child()
        .out()
        .lines()
        .filter(line -> Stream.of(parts).allMatch(line::contains))
        .count();
  }

  /** The JSON of each line, but for the engine's offer to resume a stream. */
  private static List<JsonNode> lines(Http.Answer answer) {
    return answer
        .body()
        .lines()
        .map(line -> steady(Unchecked.get(() -> Http.JSON.readTree(line))))
        .filter(json -> !json.has("cursor"))
        .toList();
  }

  private static JsonNode steady(JsonNode json) {
    JsonNode copy = json.deepCopy();
    for (String field : PASSING) {
      copy.findParents(field).forEach(parent -> ((ObjectNode) parent).remove(field));
    }
    return copy;
  }
}
