package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.TestKeys;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.Handshakes;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The library as a Java server embeds it. */
@Tag("slow")
class LibraryIT {
  private TestRealm realm;
  private TestUser alice;

  @BeforeEach
  void createRealm() {
    realm = TestRealm.create("tenant.name=acme");
    alice = realm.addUser("alice", "write", "payroll");
  }

  @Test
  void exampleServerGreetsUsersAndEndsTheirConnections() {
    int port = Child.freePort();
    Map<String, String> secret = Map.of("REDWIRE_CLIENT_SECRET", realm.gatewaySecret());
    try (Child server =
        Child.start(
            secret,
            Child.java(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            "target/redwire.jar",
            "examples/embedded/GreetingServer.java",
            realm.url(),
            port)) {
      server.until(() -> Wire.to(port).scram(alice).isAccepted());
      Wire wire = Wire.to(port).bearer(alice.token()).accepted();

      assertThat(wire.sql("anything").json().get("greeting").asText()).isEqualTo("alice of acme");
      assertThat(Wire.to(port).scram("alice", "wrong").refusal())
          .isEqualTo("authentication failed");
      alice.revoke("write");
      assertThat(wire.ending()).contains("no_role");
    }
  }

  @Test
  void credentialsLogInWithoutFrames() throws IOException {
    realm.set("methods=scram-sha-256,mtls,bearer");
    InetAddress peer = InetAddress.getLoopbackAddress();
    Secret key = new Secret(alice.newKey(Map.of()).get("key").asText());
    try (Authenticator logins =
        builder(realm.url()).client("redwire-gateway", new Secret(realm.gatewaySecret())).build()) {
      assertThat(
              List.of(
                  logins.login(peer, "alice", new Secret(alice.password())),
                  logins.login(peer, new Secret(alice.token())),
                  logins.login(peer, key),
                  logins.login(peer, Pem.certificates(TestKeys.ec("alice").certificate()).get(0))))
          .map(outcome -> ((Outcome.Accepted) outcome.join()).identity())
          .containsOnly(new Identity(alice.id(), "alice", Role.WRITE, "acme", List.of("payroll")));
      assertThat(
              List.of(
                  logins.login(peer, "alice", new Secret("wrong")),
                  logins.login(peer, "nobody", new Secret("wrong")),
                  logins.login(peer, "", new Secret("")),
                  logins.login(peer, new Secret("no token"))))
          .map(outcome -> ((Outcome.Refused) outcome.join()).cause())
          .containsExactly("wrong_password", "user_not_found", "malformed", "token_invalid");
    }
  }

  @Test
  void realmIsAskedOnlyTheFirstTimeATokenIsSeen() {
    try (FaultyProxy proxy = new FaultyProxy(realm.server());
        Authenticator authenticator =
            builder(proxy.url(realm))
                .client("redwire-gateway", new Secret(realm.gatewaySecret()))
                .build()) {
      String token = alice.token();

      assertThat(Stream.generate(() -> Handshakes.present(authenticator, token)).limit(5))
          .allMatch(Outcome.Accepted.class::isInstance);
      assertThat(proxy.count("/handshake")).isOne();
      assertThat(authenticator.grantCount()).isOne();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"RS256", "PS256", "ES256", "EdDSA"})
  void localCheckPicksUpANewKeyAtOnce(String algorithm) {
    try (Authenticator local = builder(realm.url()).tokenCheck(TokenCheck.LOCAL).build()) {
      await().until(local::hasReachedRealm);
      realm.update("", Map.of("defaultSignatureAlgorithm", algorithm));

      assertThat(((Outcome.Accepted) Handshakes.present(local, alice.token())).identity())
          .isEqualTo(new Identity(alice.id(), "alice", Role.WRITE, "acme", List.of("payroll")));
    }
  }

  @Test
  void localGatewayNeedsNoSecretServesOnlyTokensAndEndsThemAtExpiry() {
    try (TestGateway gateway =
        new TestGateway(realm.url(), "").options("--token-check", "local").start()) {
      realm.update("", Map.of("accessTokenLifespan", 5));
      Wire open = gateway.connect().jwt(alice.token()).accepted();

      assertThat(gateway.connect().scram(alice).refusal()).endsWith("has oauth-jwt, bearer");
      assertThat(gateway.connect().bearer("rwk_0123456789").refusal())
          .isEqualTo("authentication failed");
      assertThat(open.ending()).contains("token_expired");
    }
  }

  @Test
  void cacheSizeBoundsTheGrantsThatAreWatchedWithoutAConnection() {
    try (Authenticator small =
        builder(realm.url()).tokenCheck(TokenCheck.LOCAL).tokenCacheSize(2).build()) {
      Stream.generate(alice::token).limit(6).forEach(token -> Handshakes.present(small, token));
      assertThat(small.grantCount()).isEqualTo(6);

      await().atMost(Duration.ofSeconds(40)).until(() -> small.grantCount() == 2);
    }
  }

  private static Authenticator.Builder builder(String url) {
    return Authenticator.builder(URI.create(url)).timeout(Duration.ofSeconds(20));
  }
}
