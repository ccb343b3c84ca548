package io.keycloakredwire.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class GrantIT {
  private final TestRealm realm = TestRealm.create("tenant.name=acme");
  private final Terminal terminal =
      new Terminal()
          .with("REDWIRE_REALM_URL", realm.url())
          .with("REDWIRE_ADMIN_TOKEN", realm.server().adminToken());

  @Test
  void grantOpensATableOnTheEngineAndRevokeClosesIt() {
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).managingPolicies().start()) {
      engine.sql("CREATE TABLE bonus_2026 (id INT)");
      String insert = "INSERT INTO bonus_2026 (id) VALUES (1)";

      Child grant =
          terminal.redwire(
              "grant", "select,INSERT", "--table", "bonus_*", "--group", "Data Analysts");
      assertThat(grant.succeed()).containsPattern("Data Analysts +bonus_\\* +select, insert");
      assertThat(grant.err()).contains("is new");
      TestUser ann = realm.addUser("ann", "write", "Data Analysts");
      Wire wire = gateway.connect().scram(ann).accepted();
      await().until(() -> wire.sql(insert).kind() == FrameKind.RESULT);

      JsonNode who = terminal.json("grants", "--table", "bonus_2026");
      assertThat(who.at("/holders/Data Analysts/users").toString()).isEqualTo("[\"ann\"]");
      assertThat(terminal.json("grants", "--table", "salaries").get("grants")).isEmpty();

      Child partly =
          terminal.redwire("revoke", "insert", "--table", "bonus_2026", "--group", "Data Analysts");
      partly.succeed();
      assertThat(partly.err()).contains("still open through 'bonus_*'");
      terminal
          .redwire("revoke", "insert", "--table", "bonus_*", "--group", "Data Analysts")
          .succeed();
      await().until(() -> wire.sql(insert).kind() == FrameKind.ERROR);
      assertThat(wire.rows("SELECT id FROM bonus_2026")).isNotEmpty();
    }
  }

  @Test
  void keepsWhatAnAdminTypedAndTakesMoreTablesThanOneValueHolds() {
    realm.listTables("read", Map.of("Select ", "notes; faq", "owner", "finance"));
    String many =
        IntStream.range(0, 60).mapToObj(i -> "table_" + i).collect(Collectors.joining(","));

    JsonNode grants = terminal.json("grant", "select", "--table", many).get("grants");

    assertThat(grants).hasSize(62).allMatch(grant -> grant.get("group").isNull());
    assertThat(terminal.json("grants").get("grants")).isEqualTo(grants);
    assertThat(realm.role("read").at("/attributes/owner/0").asText()).isEqualTo("finance");
  }

  @ParameterizedTest
  @CsvSource({
    "drop,t,g,An action is",
    "select,t\",g,A table's name",
    "select,t,admin,--group must",
    "select,t,'',--group must"
  })
  void wrongUsageIsNamed(String action, String table, String group, String message) {
    Child run = terminal.redwire("grant", action, "--table", table, "--group", group);

    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run.err()).contains(message);
  }
}
