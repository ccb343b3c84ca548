package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A user with 1,100 roles, whose token is larger than any other handshake frame may be. */
@Tag("slow")
class LargeTokenIT {
  private static TestRealm realm;
  private static TestUser ann;
  private static String token;
  private static RedDb engine;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    realm.update("", Map.of("accessTokenLifespan", 1800));
    ann = realm.addUser("ann", "write");
    List<Map<String, String>> roles =
        IntStream.range(0, 1100)
            .mapToObj(i -> Map.of("name", "department-reports-%04d".formatted(i)))
            .toList();
    Object clientRoles = Map.of("client", Map.of("redwire", roles));
    realm.admin("POST", "/partialImport", Map.of("roles", clientRoles)).ok();
    String client = realm.clientPath("redwire");
    Object added = realm.get(client + "/roles?search=department&max=2000");
    realm.admin("POST", ann.path() + "/role-mappings" + client, added).ok();
    token = ann.token();
    assertThat(token.length()).isGreaterThan(75_000);
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    gateway = new TestGateway(realm).before(engine).options("--http").start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    engine.close();
  }

  @Test
  void realmTakesItAsAStep() {
    assertThat(realm.bearer(token).at("/identity/groups")).hasSize(1100);
    assertThat(realm.bearer("x".repeat(256 << 10)).toString()).contains("at most 256 KiB");
  }

  @Test
  void getsInOverTcpAndLosesTheConnectionWithItsLogin() {
    String own = ann.token();
    assertThat(gateway.connect().jwt(own).accepted().answersPing()).isTrue();
    Wire wire = gateway.connect().bearer(own).accepted();

    realm.admin("DELETE", "/sessions/" + TestRealm.claims(own).get("sid").asText(), null).ok();

    assertThat(wire.ending()).contains("access ended");
  }

  @Test
  void getsInOverWebSocket() {
    RawHttp socket = RawHttp.to(gateway.port());
    socket.upgrade();
    for (byte[] bytes :
        List.of(
            Frame.preamble(),
            Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload()).encode(),
            Frame.of(FrameKind.AUTH_RESPONSE, 2, "{\"token\":\"" + token + "\"}").encode())) {
      socket.send(RawHttp.webSocketFrame(0x82, bytes.length, bytes));
    }
    socket.readWebSocketFrame();

    assertThat(socket.readWebSocketFrame().get(1 + Integer.BYTES))
        .isEqualTo((byte) FrameKind.AUTH_OK);
  }

  @Test
  void getsInOverHttpAndSoDoesTheTokenOfTheirPassword() {
    RawHttp http = RawHttp.to(gateway.port());
    String login = "{\"username\":\"ann\",\"password\":\"" + ann.password() + "\"}";
    String issued = http.call("POST /auth/login", login).json().get("token").asText();
    assertThat(issued.length()).isGreaterThan(FrameHeader.MAX_HANDSHAKE_FRAME / 2);

    for (String each : List.of(token, issued, token)) {
      assertThat(http.call("GET /auth/whoami", "", "Authorization: Bearer " + each).body())
          .contains("\"ann\"");
    }
    String bearer = "Authorization: Bearer " + token;
    assertThat(http.call("POST /query", "SELECT CURRENT_USER()", bearer).body())
        .contains("\"ann\"");
    gateway.connect().bearer(issued).accepted();
  }

  @Test
  void commandTakesItFromAFile() throws IOException {
    Path file = Files.writeString(Child.folder("token").resolve("token"), token);

    assertThat(
            Child.redwire(Map.of("REDWIRE_TOKEN_FILE", file.toString()), "connect", gateway.url())
                .succeed())
        .startsWith("Connected as ann");
  }

  @Test
  void commandStoresItAndConnectsWithItAlsoThroughItsProxy() throws IOException {
    String home = Child.folder("home").toString();
    Map<String, String> shell = Map.of("HOME", home, "XDG_CONFIG_HOME", home);
    String options = "--client-id app --password --username ann --store file";
    Child login =
        Child.redwire(
            shell, (Object[]) ("login --realm-url " + realm.url() + " " + options).split(" "));
    login.process().getOutputStream().write((ann.password() + "\n").getBytes(UTF_8));
    login.process().getOutputStream().close();
    login.succeed();

    assertThat(Child.redwire(shell, "token").succeed().length()).isGreaterThan(75_000);
    assertThat(Child.redwire(shell, "connect", gateway.url()).succeed())
        .startsWith("Connected as ann");
    int port = Child.freePort();
    try (Child proxy =
        Child.redwire(shell, "proxy", gateway.url(), "--listen", "127.0.0.1:" + port)) {
      proxy.until(() -> Wire.to(port).anonymous().isAccepted());
    }
    // Keycloak's own limit on headers keeps the token from the routes under /me.
    Child status = Child.redwire(shell, "status");
    assertThat(status.exitCode()).as(status::output).isOne();
    assertThat(status.output()).contains("ann", "QUARKUS_HTTP_LIMITS_MAX_HEADER_SIZE");
  }
}
