package io.keycloakredwire.gateway;

import static io.keycloakredwire.gateway.GuardScene.adminsView;
import static io.keycloakredwire.gateway.GuardScene.withRowIds;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.gateway.GuardScene.Rules;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.testing.Carrier;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each attempt of {@link GuardIT} works straight on an engine, by the measure that is used there.
 * So that test can fail for each of them.
 */
@Tag("slow")
class GuardControlIT {
  private static final String ATTEMPTS = "io.keycloakredwire.gateway.GuardAttempts#";

  private static final String PASSWORD = "test-password-of-the-user";
  private static final AtomicLong IDS = new AtomicLong(100);

  /** Without policies. Only the second has the closed places, so the first has one secret. */
  private static Scene tenants;

  private static Scene unprotected;
  private static Scene production;
  private static Wire reader;
  private static Wire readerWithPolicy;
  private static Wire otherTenant;

  private record Scene(RedDb engine, Wire root, Wire writer, Rules view) {
    static Scene start(Rules rules, Rules view) {
      RedDb engine = GuardScene.engine(rules);
      return new Scene(engine, GuardScene.root(engine, rules), addWriter(engine, "acme"), view);
    }
  }

  @BeforeAll
  static void start() {
    tenants = Scene.start(Rules.TENANTS, Rules.TENANTS);
    unprotected = Scene.start(Rules.TENANTS, Rules.POLICIES);
    production = Scene.start(Rules.PRODUCTION, Rules.PRODUCTION);
    reader = byReadKey(tenants.engine);
    production.engine.policy("notes", "table:notes", "select", "insert", "update", "delete");
    production.root.rows("ATTACH POLICY 'notes' TO USER acme.\"user\"");
    readerWithPolicy = byReadKey(production.engine);
    otherTenant = addWriter(tenants.engine, "beta");
  }

  @AfterAll
  static void stop() {
    Stream.of(tenants, unprotected, production)
        .filter(Objects::nonNull)
        .forEach(scene -> scene.engine.close());
  }

  @BeforeEach
  void undoTheLastAttempt() {
    GuardScene.fillOpenPlaces(tenants.root, Rules.TENANTS);
  }

  @ParameterizedTest
  @FieldSource(ATTEMPTS + "READER_WRITES")
  void readerWrites(String sql) {
    assertWorks(tenants, reader, sql);
  }

  @ParameterizedTest
  @FieldSource(ATTEMPTS + "READER_WRITES_BY_POLICY")
  void readerWritesWhatTheirPolicyAllows(String sql) {
    GuardScene.fillOpenPlaces(production.root, Rules.PRODUCTION);
    assertWorks(production, readerWithPolicy, sql);
  }

  @ParameterizedTest
  @FieldSource(ATTEMPTS + "PAST_TENANTS")
  void writerGetsPastTheirTenant(String sql) {
    assertWorks(tenants, tenants.writer, sql);
  }

  @Test
  void whatTenancyStopsWorksForTheOtherTenant() {
    assertWorks(tenants, otherTenant, GuardAttempts.STOPPED_BY_TENANCY);
  }

  @ParameterizedTest
  @FieldSource(ATTEMPTS + "PAST_POLICIES")
  void writerGetsPastThePolicies(String sql) {
    GuardScene.fillClosedPlaces(production.root);

    assertThat(production.writer.sql("SELECT * FROM closed").text()).contains("permission denied");
    assertWorks(production, production.writer, sql);
  }

  @ParameterizedTest
  @FieldSource(ATTEMPTS + "STOPPED_BY_POLICIES")
  void whatPoliciesStopWorksWithoutThem(String sql) {
    GuardScene.fillClosedPlaces(unprotected.root);
    assertWorks(unprotected, unprotected.writer, sql);
  }

  static IntStream rowFrameGetsPastTheTenant() {
    return IntStream.range(0, GuardAttempts.rowFrames("").size());
  }

  @ParameterizedTest
  @MethodSource
  void rowFrameGetsPastTheTenant(int index) {
    Frame frame = GuardAttempts.rowFrames(withRowIds(tenants.root, "ORDER_RID")).get(index);
    assertWorks(
        tenants, new String(frame.payload(), UTF_8), () -> tenants.writer.call(frame).text());
  }

  static Stream<List<Frame>> framesGiveTheOtherTenantARow() {
    return Stream.of(List.of(GuardAttempts.documentUpdate()), GuardAttempts.inputStream());
  }

  @ParameterizedTest(name = "{index}")
  @MethodSource
  void framesGiveTheOtherTenantARow(List<Frame> frames) {
    frames.forEach(tenants.writer::call);

    String query = "WITHIN TENANT 'beta' SELECT id FROM orders -- " + IDS.incrementAndGet();
    assertThat(tenants.root.rows(query)).hasSize(2);
  }

  @ParameterizedTest(name = "{index}")
  @FieldSource(ATTEMPTS + "CRASHES")
  void writerEndsTheEngine(List<String> statements) {
    try (RedDb engine = GuardScene.engine(Rules.NONE)) {
      Process process = engine.child().process();
      // Some systems would grant the huge collections their memory, and then run out of it.
      Path prlimit = Prerequisite.program("prlimit");
      Child.start(Map.of(), prlimit, "--pid", process.pid(), "--core=0", "--as=" + (64L << 30))
          .succeed();
      Wire writer = addWriter(engine, "acme");
      statements.subList(0, statements.size() - 1).forEach(writer::rows);

      assertThatThrownBy(() -> writer.sql(statements.get(statements.size() - 1)))
          .hasCauseInstanceOf(IOException.class);
      await().until(() -> !process.isAlive());
    }
  }

  private static Wire addWriter(RedDb engine, String tenant) {
    engine.addAccount("user", tenant, PASSWORD, "write");
    return Wire.to(engine.wirePort()).bearer(token(engine, tenant)).accepted();
  }

  /**
   * As the gateway signs a reader in: by a key with the role read, of an account that may write.
   */
  private static Wire byReadKey(RedDb engine) {
    Object request = Map.of("username", "user", "name", "reading", "role", "read");
    String key =
        Http.call("POST", engine.httpUrl() + "/auth/api-keys", token(engine, "acme"), request)
            .ok()
            .get("key")
            .asText();
    Wire wire = Wire.to(engine.wirePort()).bearer(key).accepted();
    assertThat(wire.sql("DELETE FROM notes").text()).contains("permission denied");
    return wire;
  }

  private static String token(RedDb engine, String tenant) {
    return engine.signIn("user", tenant, PASSWORD).ok().get("token").asText();
  }

  /** In each kind of frame, since the engine does not check them all alike. */
  private static void assertWorks(Scene scene, Wire user, String attempt) {
    String sql = withRowIds(scene.root, attempt);
    assertWorks(
        scene,
        sql,
        () ->
            Stream.of(Carrier.values())
                .map(carrier -> carrier.answer(user, IDS.incrementAndGet(), sql))
                .collect(Collectors.joining("\n")));
  }

  /** Its answer has a sign of success, or else the admin sees a change. */
  private static void assertWorks(Scene scene, String what, Supplier<String> attempt) {
    List<String> before = adminsView(scene.root, scene.view);
    String answer = attempt.get();
    if (what.startsWith("DROP TABLE")) {
      assertThatThrownBy(() -> adminsView(scene.root, scene.view))
          .hasMessageContaining("not found: orders");
    } else if (Stream.of(GuardAttempts.SIGNS).noneMatch(answer::contains)) {
      assertThat(adminsView(scene.root, scene.view))
          .as("%s gave %s", what, answer)
          .isNotEqualTo(before);
    }
  }
}
