package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** What the tests of the list of connections share. */
final class Live {
  static final String PATH = "/redwire/connections";

  private Live() {}

  /** A connection by key or token, from a client that calls itself so. */
  static Wire connect(TestGateway gateway, String token, String clientName) {
    return gateway
        .connect()
        .write(Frame.preamble())
        .call(FrameKind.HELLO, new Hello(List.of(1), List.of("bearer"), clientName).payload())
        .respond("{\"token\":\"" + token + "\"}")
        .accepted();
  }

  /** Waits until the realm lists so many of the user's, and returns them. */
  static JsonNode listed(TestRealm realm, TestUser user, int count) {
    return await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(250))
        .until(() -> realm.get(PATH + "?user=" + user.id()), found -> found.size() == count);
  }

  /** One realm's view lists two connections of the gateway, and ends one of them. */
  static void assertListsAndEnds(TestRealm realm, TestGateway gateway, TestUser user) {
    try (Wire first = connect(gateway, user.token(), "first");
        Wire second = connect(gateway, user.token(), "second")) {
      JsonNode both = listed(realm, user, 2);
      assertThat(both.findValuesAsText("client_name")).containsExactly("first", "second");
      realm.admin("DELETE", PATH + "/" + both.get(0).get("id").asText(), null).ok();
      assertThat(first.ending()).contains("ended_by_admin");
      assertThat(second.answersPing()).isTrue();
    }
    listed(realm, user, 0);
  }

  /** A user of the realm with roles of the client {@code realm-management}. */
  static TestUser admin(TestRealm realm, String... roles) {
    TestUser admin = realm.addUser("admin-" + UUID.randomUUID());
    String client = realm.clientPath("realm-management");
    Object found = Stream.of(roles).map(role -> realm.get(client + "/roles/" + role)).toList();
    realm.admin("POST", admin.path() + "/role-mappings" + client, found).ok();
    return admin;
  }

  static Http.Answer as(TestUser admin, String method, String path) {
    TestRealm realm = admin.realm();
    String token = admin.login("admin-cli", "openid").get("access_token").asText();
    return Http.call(
        method, realm.server().url() + "/admin/realms/" + realm.name() + path, token, null);
  }
}
