package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code doctor --user}, on an engine that has policies for groups and none for everyone. */
@Tag("slow")
class DoctorPersonIT {
  private static TestRealm realm;
  private static RedDb engine;
  private static TestGateway gateway;

  private final Terminal terminal =
      new Terminal()
          .with("REDWIRE_REALM_URL", realm.url())
          .with("REDWIRE_ADMIN_PASSWORD", Keycloak.ADMIN_PASSWORD)
          .with("REDWIRE_ENGINE_HTTP", engine.httpUrl())
          .with("REDWIRE_ENGINE_TOKEN", RedDb.ADMIN_TOKEN);

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    engine = new RedDb(RedDb.Kind.PRODUCTION).start();
    engine.sql("CREATE TABLE salaries (n INTEGER)", "CREATE TABLE leads (n INTEGER)");
    engine.policy("redwire-payroll", "table:sal*", "select", "insert");
    engine.policy("redwire-loose", "table:leads", "select");
    engine.sql("DETACH POLICY 'redwire-loose' FROM GROUP \"redwire-loose\"");
    realm.listTables("sales", Map.of("select", "leads"));
    gateway = new TestGateway(realm).before(engine).start();
  }

  @AfterAll
  static void stop() {
    Stream.of(gateway, engine).filter(Objects::nonNull).forEach(it -> Unchecked.run(it::close));
  }

  private JsonNode doctor(Object... options) {
    Child run =
        terminal.redwire(
            Stream.concat(Stream.of("doctor", "--json"), Stream.of(options)).toArray());
    int status = run.exitCode();
    JsonNode report = Unchecked.get(() -> Http.JSON.readTree(run.out()));
    assertThat(status).as(run::output).isEqualTo(report.path("ok").asBoolean() ? 0 : 1);
    return report;
  }

  private static String last(JsonNode report) {
    JsonNode link = report.get("checks").get(report.get("checks").size() - 1);
    return Stream.of("result", "link", "detail")
        .map(key -> link.get(key).asText())
        .collect(Collectors.joining(" "));
  }

  private String follow(String user, String table) {
    return last(doctor("--user", user, "--table", table));
  }

  private static boolean reads(TestUser user, String table) {
    try (Wire wire = gateway.connect().bearer(user.token()).accepted()) {
      return wire.sql("SELECT n FROM " + table + " /* random() */").kind() == FrameKind.RESULT;
    }
  }

  @Test
  void namesEachMissingLinkUntilThePersonReallyReadsTheTable() {
    assertThat(follow("alice", "salaries")).startsWith("broken user The realm has no user 'alice'");
    TestUser alice = realm.addUser("alice");
    assertThat(follow("Alice", "salaries")).startsWith("broken access").contains("no_role");

    alice.grant("write");
    assertThat(follow("acme/alice", "salaries"))
        .startsWith("broken table They are in no group")
        .endsWith("'payroll'.");
    assertThat(reads(alice, "salaries")).isFalse();

    alice.grant("payroll");
    String open = "ok table They may select, insert on 'salaries', by 'redwire-payroll'.";
    assertThat(follow("alice", "salaries")).as("before the account has the group").isEqualTo(open);
    assertThat(reads(alice, "salaries")).isTrue();
    assertThat(follow("alice", "salaries")).as("by the engine's own verdict").isEqualTo(open);
    assertThat(follow("alice", "Salaries")).contains("It has 'salaries', and letter case counts");
  }

  @Test
  void namesAPolicyThatIsNotAttachedOrWasNeverWritten() {
    TestUser bob = realm.addUser("bob", "read", "sales");
    assertThat(follow("bob", "leads")).startsWith("broken table").contains("--manage-policies");
    bob.grant("loose");
    assertThat(follow("bob", "leads"))
        .startsWith("broken policies")
        .contains("ATTACH POLICY 'redwire-loose'");
    assertThat(reads(bob, "leads")).isFalse();
  }

  @Test
  void passesWithGroupPoliciesAloneAndWarnsOfLetterCase() {
    TestUser carol = realm.addUser("carol", "read", "Payroll");
    terminal.with("REDWIRE_ADMIN_PASSWORD", "").with("REDWIRE_TOKEN", carol.token());
    JsonNode report = doctor("--gateway", gateway.url());

    assertThat(last(report)).startsWith("ok policies");
    assertThat(report.get("warnings"))
        .singleElement()
        .asString()
        .contains("The role 'Payroll' and the policy 'redwire-payroll' differ in letter case");
    assertThat(reads(carol, "salaries")).isFalse();
  }
}
