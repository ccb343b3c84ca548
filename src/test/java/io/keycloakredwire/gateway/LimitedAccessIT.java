package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Leases, conditions and the limits on a connection, by their effect on the real engine. */
class LimitedAccessIT {
  private static final String OFFICE = "127.0.0.2";
  private static final String HOME = "127.0.0.3";

  private static TestRealm realm;
  private static RedDb engine;
  private static FaultyProxy way;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme", "scram.remember=true");
    realm.listTables("read", Map.of("select", "notes"));
    realm.listTables("payroll", Map.of("select", "salaries"));
    realm.describeRole("vault", "networks", OFFICE);
    realm
        .admin(
            "POST",
            "/roles-by-id/" + realm.role("vault").get("id").asText() + "/composites",
            List.of(realm.role("payroll")))
        .ok();
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    Stream.of("notes", "salaries")
        .forEach(table -> engine.sql("CREATE TABLE " + table + " (id INTEGER)"));
    way = new FaultyProxy(realm.server());
    gateway =
        new TestGateway(way.url(realm), realm.gatewaySecret())
            .before(engine)
            .managingPolicies()
            .options("--http")
            .start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    way.close();
    engine.close();
  }

  private static Wire from(String address) {
    return new Wire(
        Unchecked.get(
            () ->
                new Socket(
                    InetAddress.getLoopbackAddress(),
                    gateway.port(),
                    InetAddress.getByName(address),
                    0)));
  }

  private static boolean seesSalaries(Wire wire) {
    wire.rows("SELECT * FROM notes");
    return wire.sql("SELECT * FROM salaries").kind() == FrameKind.RESULT;
  }

  @Test
  void leaseOpensItsTablesAndClosesThemOnTimeWhileKeycloakIsDown() {
    TestUser user = realm.addUser("leased", "read");
    String token = user.token();
    assertThat(seesSalaries(gateway.connect().scram(user).accepted())).isFalse();
    JsonNode lease = user.lease("payroll", 15);
    Wire open = gateway.connect().bearer(token).accepted();
    assertThat(seesSalaries(open)).isTrue();
    gateway.awaitLine("\"user\":\"leased\"", "\"lease\":\"" + lease.get("id").asText());

    way.set(FaultyProxy.Fault.RESET);
    try {
      assertThat(open.ending()).startsWith("access ended (lease_ended)");
      assertThat(Instant.now()).isAfter(Instant.parse(lease.get("expires").asText()));
      assertThat(gateway.connect().bearer(token).isAccepted()).isFalse();
    } finally {
      way.set(FaultyProxy.Fault.NONE);
    }
    await().until(() -> gateway.metric("redwire_realm_up") == 1);
    assertThat(seesSalaries(gateway.connect().bearer(token).accepted())).isFalse();
  }

  @Test
  void noRememberedLoginOrEngineAccountCarriesAGroupToAnotherAddress() {
    TestUser user = realm.addUser("roaming", "read", "vault");
    String password =
        realm
            .admin("POST", "/redwire" + user.path() + "/password", null)
            .ok()
            .get("password")
            .asText();
    String token = user.token();
    String key = user.newKey(Map.of()).get("key").asText();
    List<UnaryOperator<Wire>> logins =
        List.of(
            wire -> wire.scram(user.name(), password),
            wire -> wire.bearer(token),
            wire -> wire.bearer(key));
    Map<Wire, Boolean> open = new HashMap<>();
    for (String address : List.of(OFFICE, HOME, OFFICE, HOME)) {
      logins.forEach(
          login -> open.put(login.apply(from(address)).accepted(), address.equals(OFFICE)));
    }
    assertThat(open)
        .allSatisfy((wire, inOffice) -> assertThat(seesSalaries(wire)).isEqualTo(inOffice));

    // The token of an HTTP login holds a grant, which is bound to where that login came from.
    String url = "http://127.0.0.1:" + gateway.port() + "/auth/login";
    String own =
        Http.call("POST", url, null, Map.of("username", user.name(), "password", password))
            .ok()
            .get("token")
            .asText();
    assertThat(gateway.connect().bearer(own).isAccepted()).isTrue();
    assertThat(from(OFFICE).bearer(own).isAccepted()).isFalse();
  }

  @Test
  void tokenOfALimitedClientNeverGetsTheGroupsOfItsUsersOtherConnections() {
    TestUser user = realm.addUser("scoped", "read", "payroll");
    String client = realm.addClient("reports", Map.of("fullScopeAllowed", false));
    String scope = client + "/scope-mappings" + realm.clientPath("redwire");
    realm.admin("POST", scope, List.of(realm.role("read"))).ok();
    Wire limited =
        gateway
            .connect()
            .bearer(user.login("reports", "openid").get("access_token").asText())
            .accepted();
    Wire full = gateway.connect().scram(user).accepted();
    assertThat(List.of(limited, full))
        .map(LimitedAccessIT::seesSalaries)
        .containsExactly(false, true);
    assertThat(full.who()).startsWith("scoped ");
  }

  @Test
  void idleConnectionEndsDespiteItsPingsAndABusyOneAtItsAgeBetweenStatements() {
    TestUser user = realm.addUser("timed", "read");
    gateway.connect().scram(user).accepted().close();
    realm.set("connection.idle-timeout=4s", "connection.max-age=9s");
    try {
      Wire idle = gateway.connect().scram(user).accepted();
      Wire busy = gateway.connect().scram(user).accepted();
      String idleEnding = "";
      while (busy.write(Frame.query(7, "SELECT 1").encode()).read().kind() == FrameKind.RESULT) {
        if (idleEnding.isEmpty()
            && idle.write(Frame.of(FrameKind.PING, 1, "").encode()).read().kind()
                == FrameKind.ERROR) {
          idleEnding = idle.text();
        }
        LockSupport.parkNanos(100_000_000);
      }
      assertThat(idleEnding).startsWith("access ended (idle_timeout)");
      assertThat(busy.text()).startsWith("access ended (max_age)");
    } finally {
      realm.set("connection.idle-timeout=", "connection.max-age=");
    }
  }
}
