package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An engine on which roles decide. */
class SimpleEngineIT {
  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway gateway;

  @BeforeAll
  static void start() {
    realm =
        TestRealm.create("tenant.name=acme", "methods=scram-sha-256,oauth-jwt,bearer,anonymous");
    engine = new RedDb(RedDb.Kind.SIMPLE).start();
    gateway = new TestGateway(realm).before(engine).options("--allow-shared-admin").start();
    engine.sql("CREATE TABLE notes (body TEXT)");
  }

  @AfterAll
  static void stop() {
    gateway.close();
    engine.close();
  }

  @ParameterizedTest
  @CsvSource({"ann.lee+db@example.test,write,''", "zoë,read,''", "root,admin,:ADMIN"})
  void engineSeesTheKeycloakIdentityByEachMethod(String name, String role, String suffix) {
    TestUser user = realm.addUser(name, role);
    String expected = name + suffix + " acme " + role;

    assertThat(gateway.connect().scram(user).accepted().who()).isEqualTo(expected);
    assertThat(gateway.connect().bearer(user.token()).accepted().who()).isEqualTo(expected);
    assertThat(gateway.connect().jwt(user.token()).accepted().who()).isEqualTo(expected);
  }

  @Test
  void anonymousClientIsAnOrdinaryReader() {
    Wire guest = gateway.connect().anonymous().accepted();

    assertThat(guest.who()).isEqualTo("GUEST:ANONYMOUS acme read");
    assertThat(guest.sql("INSERT INTO notes (body) VALUES ('x')").kind())
        .isEqualTo(FrameKind.ERROR);
  }

  @Test
  void promotionAndDemotionShowOnTheNextConnection() {
    TestUser user = realm.addUser("mover", "read");
    String insert = "INSERT INTO notes (body) VALUES ('moved')";
    assertThat(gateway.connect().scram(user).sql(insert).kind()).isEqualTo(FrameKind.ERROR);

    user.grant("write");
    assertThat(gateway.connect().scram(user).sql(insert).kind()).isEqualTo(FrameKind.RESULT);

    user.revoke("write");
    assertThat(gateway.connect().scram(user).who()).isEqualTo("mover acme read");
  }

  @Test
  void readerCannotSendAFrameThatWritesOrIsUnknownAndStaysConnected() {
    Wire reader = gateway.connect().scram(realm.addUser("reader", "read")).accepted();
    String batch =
        "{\"collection\":\"notes\",\"batch\":true,\"payloads\":[{\"fields\":{\"body\":\"no\"}}]}";

    for (int kind : new int[] {0x04, 0x06, 0x08, 0x09, 0x0A, 0x0B, 0x1A, 0x2B, 0x2E, 0x7F, 0xFF}) {
      assertThat(reader.call(kind, batch).kind()).isEqualTo(FrameKind.ERROR);
      assertThat(reader.text()).contains("the role read may not send");
    }
    assertThat(reader.rows("SELECT body FROM notes WHERE body = 'no'")).isEmpty();
    Wire writer = gateway.connect().scram(realm.addUser("bulk", "write")).accepted();
    assertThat(writer.call(0x04, batch).kind()).as(writer::text).isEqualTo(0x05);
  }

  @Test
  void refusalKeepsItsPlaceAmongAnswersToFramesSentAhead() {
    Wire reader = gateway.connect().scram(realm.addUser("eager", "read")).accepted();
    ByteArrayOutputStream frames = new ByteArrayOutputStream();
    frames.writeBytes(Frame.query(11, "SELECT 1").encode());
    frames.writeBytes(Frame.of(FrameKind.PING, 12, "").encode());
    frames.writeBytes(Frame.of(0x06, 13, "x".repeat(300_000)).encode());
    frames.writeBytes(Frame.of(FrameKind.PING, 14, "").encode());
    reader.write(frames.toByteArray());

    assertThat(
            Stream.generate(() -> reader.read().header())
                .limit(4)
                .map(h -> h.correlationId() + ":" + h.kind()))
        .containsExactly("11:2", "12:24", "13:3", "14:24");
  }

  @Test
  void clientThatDoesNotReadHoldsTheEngineBackAndLosesNothing() {
    String big = "b".repeat(500_000);
    engine.sql("CREATE TABLE blobs (body TEXT)");
    try (TestGateway small =
        new TestGateway(realm)
            .before(engine)
            .with("JAVA_TOOL_OPTIONS", "-Xmx64m -XX:MaxDirectMemorySize=32m")
            .start()) {
      Wire wire = small.connect().scram(realm.addUser("slow", "write")).accepted();
      wire.rows("INSERT INTO blobs (body) VALUES ('" + big + "')");
      for (int i = 0; i < 300; i++) {
        wire.write(Frame.query(i, "SELECT body FROM blobs").encode());
      }
      // Time for the engine to produce far more than the gateway could hold.
      Unchecked.run(() -> Thread.sleep(4000));

      for (int i = 0; i < 300; i++) {
        assertThat(wire.read().header().correlationId()).isEqualTo(i);
        assertThat(wire.text().contains(big)).isTrue();
      }
    }
  }

  @Test
  void laterUserOfTheSameNameDoesNotInheritTheAccount() {
    TestUser first = realm.addUser("sam", "write");
    gateway.connect().scram(first).accepted().close();
    realm.admin("DELETE", first.path(), null).ok();

    assertThat(gateway.connect().scram(realm.addUser("sam", "write")).refusal())
        .contains("someone else");
    gateway.awaitLine("\"sam\"", "foreign_account");
  }

  @Test
  void endedGrantClosesTheEngineConnectionToo() {
    TestUser user = realm.addUser("leaver", "write");
    try (RedDb tiny = new RedDb(RedDb.Kind.SIMPLE).with("REDDB_WIRE_MAX_CONNECTIONS", "4").start();
        TestGateway own = new TestGateway(realm).before(tiny).start()) {
      List<Wire> open = new ArrayList<>();
      Wire next = own.connect().scram(user);
      for (; next.isAccepted() && open.size() < 10; next = own.connect().scram(user)) {
        open.add(next);
      }
      assertThat(open).isNotEmpty();
      assertThat(next.refusal()).contains("down or full");

      user.update(Map.of("enabled", false));

      assertThat(open).allSatisfy(wire -> assertThat(wire.ending()).contains("user_disabled"));
      TestUser other = realm.addUser("successor", "write");
      await().until(() -> own.connect().scram(other).isAccepted());
    }
  }

  @Test
  void recoversWhenTheEngineRestartsAndSaysSoWhileItIsDownOrHung() {
    TestUser reader = realm.addUser("steady-reader", "read");
    TestUser writer = realm.addUser("steady-writer", "write");
    try (RedDb own = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway before = new TestGateway(realm).before(own).start()) {
      Wire open = before.connect().scram(reader).accepted();
      before.connect().scram(writer).accepted();

      own.close();
      assertThat(open.ending()).contains("engine closed");
      assertThat(before.connect().scram(writer).refusal()).contains("down or full");
      own.start();
      assertThat(before.connect().scram(reader).accepted().who())
          .isEqualTo("steady-reader acme read");
      assertThat(before.connect().scram(writer).accepted().who())
          .isEqualTo("steady-writer acme write");

      TestUser fresh = realm.addUser("during-the-hang", "write");
      Child.start(Map.of(), "kill", "-STOP", own.child().process().pid()).succeed();
      // Clients that come now must not wait out the gateway's next probe as well as their own call.
      Unchecked.run(() -> Thread.sleep(2000));
      assertThat(
              Unchecked.atOnce(
                  12, i -> before.connect().scram(i % 2 == 0 ? writer : fresh).refusal()))
          .allMatch(reason -> reason.contains("down or full"));
    }
  }
}
