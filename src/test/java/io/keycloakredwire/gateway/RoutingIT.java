package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Which engines a gateway starts with, and who reaches which. */
@Tag("slow")
class RoutingIT {
  private static TestRealm realm;
  private static RedDb first;
  private static RedDb second;

  @BeforeAll
  static void start() {
    realm = TestRealm.create();
    first = new RedDb(RedDb.Kind.SIMPLE).start();
    second = new RedDb(RedDb.Kind.SIMPLE).start();
    first.sql("CREATE TABLE here (name TEXT)", "INSERT INTO here (name) VALUES ('first')");
    second.sql("CREATE TABLE here (name TEXT)", "INSERT INTO here (name) VALUES ('second')");
  }

  @AfterAll
  static void stop() {
    first.close();
    second.close();
  }

  @Test
  void eachTenantReachesItsOwnEngineAndOthersNone() {
    TestUser admin = realm.addUser("owner", "admin");
    try (TestGateway gateway =
        new TestGateway(realm)
            .withEngineSecrets()
            .with("REDWIRE_ROUTE", route("acme", first) + " " + route("beta", second))
            .start()) {
      realm.set("tenant.source=realm", "tenant.name=acme");
      assertThat(gateway.connect().scram(admin).rows("SELECT name FROM here"))
          .containsExactly("first");
      realm.set("tenant.name=beta");
      assertThat(gateway.connect().scram(admin).rows("SELECT name FROM here"))
          .containsExactly("second");
      realm.set("tenant.name=gamma");
      assertThat(gateway.connect().scram(admin).refusal()).contains("no engine for your tenant");
      realm.set("tenant.source=none");
      assertThat(gateway.connect().scram(admin).refusal()).contains("no engine for your tenant");
    }
  }

  /**
   * Loopback has no names to spare, so here a tenant's name is the middle of its engine's ports.
   */
  @Test
  void routeForAnyTenantReachesEachEngineOnFirstUse() throws IOException {
    TestUser admin = realm.addUser("founder", "admin");
    int name = freeTenant();
    try (RedDb late = new RedDb(RedDb.Kind.SIMPLE, name * 10, name * 10 + 1);
        TestGateway gateway =
            new TestGateway(realm)
                .withEngineSecrets()
                .options(
                    "--route",
                    "*=127.0.0.1:{tenant}0,http://127.0.0.1:{tenant}1",
                    "--route",
                    route("acme", first))
                .start()) {
      late.start().sql("CREATE TABLE here (name TEXT)", "INSERT INTO here (name) VALUES ('late')");

      realm.set("tenant.source=realm", "tenant.name=0" + name);
      assertThat(gateway.connect().scram(admin).refusal()).contains("no engine for your tenant");
      realm.set("tenant.name=" + name);
      assertThat(gateway.connect().scram(admin).rows("SELECT name FROM here"))
          .containsExactly("late");
      realm.set("tenant.name=acme");
      assertThat(gateway.connect().scram(admin).rows("SELECT name FROM here"))
          .containsExactly("first");
    }
  }

  /** Below the ports that other tests and the kernel hand out. */
  private static int freeTenant() {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    for (int name = 700; ; name++) {
      try (ServerSocket wire = new ServerSocket(name * 10, 1, loopback);
          ServerSocket http = new ServerSocket(wire.getLocalPort() + 1, 1, loopback)) {
        return http.getLocalPort() / 10;
      } catch (IOException taken) {
        assertThat(name).as("a free pair of ports").isLessThan(800);
      }
    }
  }

  @Test
  void adminAndPlatformScopeReachASharedEngineOnlyByOption() {
    TestUser admin = realm.addUser("chief", "admin");
    TestUser writer = realm.addUser("operator", "write");
    try (TestGateway gateway =
        new TestGateway(realm)
            .before(first)
            .options("--route", route("acme", second), "--route", route("beta", second))
            .start()) {
      for (String tenant : List.of("acme", "other")) {
        realm.set("tenant.source=realm", "tenant.name=" + tenant);
        assertThat(gateway.connect().scram(admin).refusal()).contains("--allow-shared-admin");
      }
      realm.set("tenant.source=none");
      assertThat(gateway.connect().scram(writer).refusal()).contains("--allow-platform-scope");

      gateway.close();
      gateway.options("--allow-platform-scope").start();
      assertThat(gateway.connect().scram(writer).accepted().who()).isEqualTo("operator null write");
      assertThat(gateway.connect().scram(admin).refusal()).contains("--allow-shared-admin");
    }
  }

  @Test
  void refusesToStartBeforeAnEngineThatLetsAnyoneIn() {
    try (RedDb open = new RedDb(RedDb.Kind.OPEN).start()) {
      assertRefusesToStart(new TestGateway(realm).before(open), "lets anyone in");
    }
  }

  @Test
  void refusesToStartWithAWrongEngineToken() {
    assertRefusesToStart(
        new TestGateway(realm).before(first).with("REDWIRE_ENGINE_TOKEN", "wrong"),
        "RED_ADMIN_TOKEN");
  }

  /** The pinned engine cannot show this, so a relay in front of it asks the question without it. */
  @Test
  void refusesToStartBeforeAnEngineThatIgnoresTheIdentity() throws IOException {
    try (ServerSocket old = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      Thread relay = new Thread(() -> forgetIdentity(old));
      relay.setDaemon(true);
      relay.start();
      TestGateway gateway =
          new TestGateway(realm)
              .withEngineSecrets()
              .options(
                  "--engine", "127.0.0.1:" + old.getLocalPort(), "--engine-http", first.httpUrl());

      assertRefusesToStart(gateway, "ignores the connection's identity");
    }
  }

  @Test
  void printsStatementsThatGiveAccessOnAnEngineWithoutOurPolicies() {
    realm.set("tenant.source=realm", "tenant.name=acme");
    TestUser user = realm.addUser("early", "write");
    try (RedDb engine = new RedDb(RedDb.Kind.PRODUCTION).start();
        TestGateway gateway = new TestGateway(realm).before(engine).start()) {
      engine.sql("CREATE TABLE example (a INT)");
      assertThat(gateway.connect().scram(user).sql("SELECT * FROM example").kind())
          .isEqualTo(FrameKind.ERROR);

      engine.sql(
          gateway
              .child()
              .err()
              .lines()
              .filter(l -> l.matches(" +(CREATE|ATTACH) .*"))
              .toArray(String[]::new));

      await()
          .until(
              () ->
                  gateway.connect().scram(user).sql("SELECT * FROM example").kind()
                      == FrameKind.RESULT);
    }
  }

  @Test
  void startsBeforeItsEngineAndGuardsItFromItsFirstGrant() {
    realm.set("tenant.source=realm", "tenant.name=acme");
    TestUser user = realm.addUser("patient", "write");
    try (RedDb late = new RedDb(RedDb.Kind.SIMPLE);
        TestGateway gateway = new TestGateway(realm).before(late)) {
      gateway
          .launch()
          .until(() -> gateway.management("/health/ready").body().contains("no engine is up"));
      late.start();
      Wire wire = gateway.connect().scram(user).accepted();
      assertThat(wire.call(0x06, "").text()).doesNotContain("--allow-bulk-frames");

      late.sql("CREATE TABLE t (a INT)", "GRANT SELECT ON TABLE t TO root");

      await().until(() -> wire.call(0x06, "").text().contains("--allow-bulk-frames"));
    }
  }

  private static void forgetIdentity(ServerSocket server) {
    while (!server.isClosed()) {
      try (Socket client = server.accept();
          Wire engine = Wire.to(first.wirePort())) {
        DataInputStream in = new DataInputStream(client.getInputStream());
        engine.write(in.readNBytes(2));
        while (true) {
          Frame frame = Frame.read(in, FrameHeader.MAX_FRAME);
          boolean query = frame.kind() == FrameKind.QUERY_WITH_PARAMS;
          engine.write((query ? Frame.query(3, "SELECT NULL AS u") : frame).encode());
          client.getOutputStream().write(engine.read().encode());
        }
      } catch (IOException | MalformedException | IllegalStateException closed) {
        continue;
      }
    }
  }

  private static void assertRefusesToStart(TestGateway gateway, String why) {
    Child child = gateway.launch();
    assertThat(child.exitCode()).isOne();
    assertThat(child.err()).contains(why);
  }

  private static String route(String tenant, RedDb engine) {
    return tenant + "=" + engine.address() + "," + engine.httpUrl();
  }
}
