package io.keycloakredwire.gateway.rights;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.statement.Need;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.TableRights;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RightsTest {
  private static final Instant NOON = Instant.parse("2026-01-01T12:00:00Z");
  private static final TableRights REALM =
      TableRights.of(
          Map.of(
              "read", Map.of("select", List.of("notes")),
              "write", Map.of("select", List.of("vault")),
              "payroll",
                  Map.of("select", List.of("salaries, bonus_*"), "insert", List.of("salaries"))));

  private static boolean allows(Rights rights, String action, String table, String... columns) {
    return rights
        .lacking(List.of(new Need(action, Need.TABLE, table, Set.of(columns), true, null)), NOON)
        .isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "none, select, notes, true",
    "none, insert, notes, false",
    "none, select, Notes, false",
    "none, select, salaries, false",
    "payroll, insert, salaries, true",
    "payroll, delete, salaries, false",
    "payroll, select, bonus_2026, true",
    "payroll, select, my_bonus_1, false",
    "write, select, vault, false"
  })
  void realmOpensOnlyWhatAHeldRoleLists(
      String group, String action, String table, boolean allowed) {
    assertThat(allows(Rights.fromRealm(REALM, List.of(group), "acme"), action, table))
        .isEqualTo(allowed);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      allow | *      | *                        | {}                                                | closed | id   | true
      allow | select | *closed                  | {}                                                | closed | id   | false
      allow | select | table:tenant/acme/closed | {}                                                | closed | id   | true
      allow | select | table:tenant/beta/closed | {}                                                | closed | id   | false
      allow | select | table:closed             | {"expires_at":1}                                  | closed | id   | false
      allow | select | table:closed             | {"mfa":true}                                      | closed | id   | false
      allow | select | table:closed             | {"time_window":{"from":"09:00","to":"17:00"}}     | closed | id   | true
      allow | select | table:closed             | {"time_window":{"from":"22:00","to":"06:00"}}     | closed | id   | false
      deny  | select | table:no*                | {}                                                | notes  | id   | false
      deny  | insert | table:notes              | {}                                                | notes  | id   | true
      deny  | select | column:notes.Body        | {}                                                | notes  | id   | true
      deny  | select | column:notes.Body        | {}                                                | notes  | body | false
      deny  | select | column:*.body            | {}                                                | notes  | *    | false
      """)
  void handWrittenPolicyCountsBesideTheRealm(
      String effect,
      String action,
      String resource,
      String condition,
      String table,
      String column,
      boolean allowed)
      throws MalformedException {
    JsonNode policy =
        Json.parse(
            "{\"statements\":[{\"effect\":\"%s\",\"actions\":[\"%s\"],\"resources\":[\"%s\"],\"condition\":%s}]}"
                .formatted(effect, action, resource, condition));

    Rights rights =
        Rights.fromRealm(REALM, List.of(), "acme").and(AccessEntry.ofPolicy(policy, "acme"));

    assertThat(allows(rights, "select", table, column)).isEqualTo(allowed);
  }
}
