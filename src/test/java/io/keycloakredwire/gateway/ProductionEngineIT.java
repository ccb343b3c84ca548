package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An engine on which only policies give access, behind two gateways. */
class ProductionEngineIT {
  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway gateway;
  private static TestGateway second;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    engine.sql(
        "CREATE TABLE notes (body TEXT)", "CREATE TABLE salaries (amount INT)", "CREATE GRAPH web");
    engine.policy("redwire", "table:notes", "select", "insert");
    engine.policy("redwire-payroll", "table:salaries", "select");
    gateway = new TestGateway(realm).before(engine).options("--allow-shared-admin").start();
    second =
        new TestGateway(realm)
            .before(engine)
            .options("--allow-bulk-frames", "--allow-prepared-frames")
            .start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    second.close();
    engine.close();
  }

  @ParameterizedTest
  @CsvSource({"ann.lee+db@example.test,write,''", "zoë,read,''", "boss,admin,:ADMIN"})
  void engineSeesTheIdentityAndItsPolicyApplies(String name, String role, String suffix) {
    TestUser user = realm.addUser(name, role);

    for (Wire wire :
        List.of(
            gateway.connect().scram(user),
            gateway.connect().bearer(user.token()),
            gateway.connect().jwt(user.token()))) {
      assertThat(wire.accepted().who()).isEqualTo(name + suffix + " acme " + role);
      assertThat(wire.sql("SELECT * FROM notes").kind()).as(wire::text).isEqualTo(FrameKind.RESULT);
    }
  }

  @Test
  void readerCannotWriteWhereThePolicyWouldAllowIt() {
    Wire reader = gateway.connect().scram(realm.addUser("reader", "read")).accepted();

    assertThat(reader.sql("INSERT INTO notes (body) VALUES ('x')").kind())
        .isEqualTo(FrameKind.ERROR);
  }

  @Test
  void oneUserHoldsAReadAndAWriteConnectionAtOnce() {
    TestUser user = realm.addUser("both", "write");

    String key = user.newKey(Map.of("role", "read")).get("key").asText();
    Wire writer = gateway.connect().scram(user).accepted();
    Wire reader = gateway.connect().bearer(key).accepted();

    assertThat(List.of(reader.who(), writer.who()))
        .containsExactly("both acme read", "both acme write");
  }

  @Test
  void groupGivenOrTakenOpensOrClosesItsTablesOnBothGateways() {
    TestUser user = realm.addUser("clerk", "write");
    assertThat(canReadSalaries(gateway, user)).isFalse();

    for (TestGateway first : List.of(gateway, second)) {
      TestGateway other = first == gateway ? second : gateway;
      user.grant("payroll");
      assertThat(List.of(canReadSalaries(first, user), canReadSalaries(other, user)))
          .containsOnly(true);
      user.revoke("payroll");
      assertThat(List.of(canReadSalaries(other, user), canReadSalaries(first, user)))
          .containsOnly(false);
    }
  }

  @Test
  void reconnectsAndRestartsOfEitherSideWriteNothingToTheEngine() {
    List<TestUser> users =
        List.of(realm.addUser("quiet", "read", "payroll"), realm.addUser("calm", "write"));
    try (FaultyProxy http = new FaultyProxy(engine.httpUrl());
        TestGateway own =
            new TestGateway(realm)
                .withEngineSecrets()
                .options("--engine", engine.address(), "--engine-http", http.url())
                .start()) {
      users.forEach(user -> own.connect().scram(user).accepted().close());
      List<String> first = http.engineWrites();
      assertThat(first).as("two accounts, three memberships and one key").hasSize(6);

      List<Runnable> events =
          List.of(
              () -> {},
              () -> {
                own.close();
                own.start();
              },
              () -> {
                engine.child().close();
                engine.start();
              });
      for (Runnable event : events) {
        event.run();
        for (TestUser user : users) {
          assertThat(own.connect().scram(user).accepted().who()).startsWith(user.name() + " acme");
          own.connect().bearer(user.token()).accepted().close();
        }
      }

      assertThat(http.engineWrites()).isEqualTo(first);
    }
  }

  @Test
  void fiftyNewUsersAtOnceAllGetIn() {
    List<TestUser> users =
        IntStream.range(0, 50).mapToObj(i -> realm.addUser("new-" + i, "write")).toList();

    List<String> seen =
        Unchecked.atOnce(50, i -> gateway.connect().scram(users.get(i)).accepted().who());

    assertThat(seen).isEqualTo(users.stream().map(user -> user.name() + " acme write").toList());
  }

  @Test
  void manyFirstConnectionsOnTwoGatewaysShareOneAccount() {
    TestUser user = realm.addUser("pool", "read");

    assertThat(
            Unchecked.atOnce(
                20, i -> (i % 2 == 0 ? gateway : second).connect().scram(user).accepted().who()))
        .containsOnly("pool acme read");
  }

  @Test
  void framesThatSkipPoliciesNeedTheOperatorsOption() {
    engine.policy("redwire-graphs", "table:web", "insert");
    TestUser user = realm.addUser("loader", "write", "graphs");
    await()
        .until(
            () ->
                Stream.of(gateway, second)
                    .allMatch(
                        each ->
                            each.connect()
                                .scram(user)
                                .sql("SHOW POLICIES FOR USER loader")
                                .text()
                                .contains("redwire-graphs")));
    Wire guarded = gateway.connect().scram(user).accepted();
    String rows = "{\"collection\":\"salaries\",\"payloads\":[{\"fields\":{\"amount\":1}}],";
    List<String> skipping =
        List.of(
            rows + "\"batch\":true}",
            rows + "\"batch\":false,\"b\\u0061tch\":true}",
            rows + "\"idempotency_key\":\"k\"}",
            "{\"collection\":\"web\",\"payloads\":[{\"label\":\"node\"}]}");

    for (String insert : skipping) {
      assertThat(guarded.call(0x04, insert).text()).contains("--allow-bulk-frames");
      Wire allowed = second.connect().scram(user).accepted();
      assertThat(allowed.call(0x04, insert).kind()).as(allowed::text).isEqualTo(0x05);
    }
    for (int kind : new int[] {0x06, 0x08, 0x09, 0x0A, 0x0B}) {
      assertThat(guarded.call(kind, "").text()).contains("--allow-bulk-frames");
    }
    assertThat(
            guarded
                .call(0x04, "{\"collection\":\"notes\",\"payloads\":[{\"body\":\"batch\"}]}")
                .kind())
        .isEqualTo(0x05);
    assertThat(
            guarded.call(0x04, "{\"collection\":\"salaries\",\"payload\":{\"amount\":1}}").text())
        .contains("you lack the right");
  }

  @Test
  void namesAsDirectoriesGiveThemGetTheirOwnTables() {
    ObjectNode profile = (ObjectNode) realm.get("/users/profile");
    ((ObjectNode) profile.at("/attributes/0")).remove("validations");
    realm.admin("PUT", "/users/profile", profile).ok();

    List<String> names =
        List.of(
            "ann lee",
            "ann%20lee",
            "corp\\jdoe",
            "ann_example.test#ext#@corp.example.test",
            "clerk/groups/redwire-payroll#",
            "x?" + "é ".repeat(100) + "y");
    Set<String> accounts = new HashSet<>();
    for (String name : names) {
      TestUser user = realm.addUser(name, "write");
      Wire wire = gateway.connect().bearer(user.token()).accepted();
      assertThat(wire.rows("SELECT body FROM notes WHERE body = 'none'")).isEmpty();
      assertThat(wire.sql("SELECT * FROM salaries").kind()).isEqualTo(FrameKind.ERROR);
      accounts.add(wire.who());

      user.grant("payroll");
      assertThat(
              second.connect().bearer(user.token()).accepted().sql("SELECT * FROM salaries").kind())
          .isEqualTo(FrameKind.RESULT);
    }
    assertThat(accounts).hasSameSizeAs(names).contains("ESCAPED:ann%20lee acme write");
  }

  @Test
  void preparedStatementsNeedTheOperatorsOptionSinceTheEngineDoesNotCheckThem() {
    engine.sql(
        "CREATE TABLE secrets (body TEXT)", "INSERT INTO secrets (body) VALUES ('classified')");
    TestUser user = realm.addUser("curious", "read");
    String sql = "SELECT * FROM secrets LIMIT 10";
    Wire guarded = gateway.connect().scram(user).accepted();

    assertThat(runPrepared(guarded, sql)).contains("--allow-prepared-frames");
    assertThat(guarded.call(FrameKind.QUERY, sql).text()).contains("you lack the right");
    assertThat(guarded.call(0x07, sql).text()).contains("you lack the right");
    assertThat(runPrepared(second.connect().scram(user), sql)).contains("unknown prepared stmt_id");
    assertThat(runPrepared(withoutRights(engine), sql)).contains("classified");
    try (RedDb safe =
        new RedDb(RedDb.Kind.PRODUCTION).with("REDDB_DISABLE_DIRECT_SCAN", "1").start()) {
      safe.sql(
          "CREATE TABLE secrets (body TEXT)", "INSERT INTO secrets (body) VALUES ('classified')");
      assertThat(runPrepared(withoutRights(safe), sql)).contains("IAM policy");
    }
  }

  private static Wire withoutRights(RedDb on) {
    on.addAccount("nobody", "acme", RedDb.ROOT_PASSWORD, "read");
    return Wire.to(on.wirePort())
        .bearer(on.signIn("nobody", "acme", RedDb.ROOT_PASSWORD).ok().get("token").asText());
  }

  @Test
  void rememberedTokenCannotPutBackAGroupThatWasJustTaken() {
    TestUser user = realm.addUser("lingering", "write", "payroll");
    String token = user.token();
    try (TestGateway slow =
        new TestGateway(realm).before(engine).options("--check-interval", "1h").start()) {
      slow.connect().bearer(token).accepted().close();
      user.revoke("payroll");
      Wire newer = slow.connect().scram(user).accepted();

      assertThat(slow.connect().bearer(token).isAccepted()).isFalse();
      assertThat(newer.sql("SELECT * FROM salaries").kind()).isEqualTo(FrameKind.ERROR);
    }
  }

  @Test
  void policyThatTheRealmDoesNotGiveKeepsItsHolderOut() {
    TestUser user = realm.addUser("favoured", "write");
    gateway.connect().scram(user).accepted().close();
    engine.sql("ATTACH POLICY 'redwire-payroll' TO USER acme.favoured");

    assertThat(second.connect().scram(user).refusal()).contains("that the realm does not give");
  }

  @Test
  void halfSentInsertsShareOneBudgetAndGiveItBack() {
    String token = realm.addUser("hoarder", "write").token();
    byte[] header = new FrameHeader(FrameHeader.BYTES + 1024 * 1024, 0x04, 0, 0, 1).encode();
    String insert =
        "{\"collection\":\"salaries\",\"payload\":{\"a\":\"" + "x".repeat(5000) + "\"}}";
    Wire other = gateway.connect().bearer(token).accepted();
    List<Wire> hoard =
        Stream.generate(() -> gateway.connect().bearer(token).accepted().write(header))
            .limit(33)
            .toList();

    await().until(() -> other.call(0x04, insert).text().contains("too many large inserts"));
    hoard.forEach(Wire::close);
    await().until(() -> other.call(0x04, insert).text().contains("you lack the right"));
  }

  private static String runPrepared(Wire wire, String sql) {
    ByteBuffer prepare = ByteBuffer.allocate(8 + sql.length()).order(ByteOrder.LITTLE_ENDIAN);
    wire.call(
        Frame.of(
            0x0D, 0, 1, prepare.putInt(1).putInt(sql.length()).put(sql.getBytes(UTF_8)).array()));
    return wire.call(Frame.of(0x0F, 0, 2, new byte[] {1, 0, 0, 0, 0, 0})).text();
  }

  private static boolean canReadSalaries(TestGateway through, TestUser user) {
    try (Wire wire = through.connect().scram(user).accepted()) {
      return wire.sql("SELECT * FROM salaries").kind() == FrameKind.RESULT;
    }
  }
}
