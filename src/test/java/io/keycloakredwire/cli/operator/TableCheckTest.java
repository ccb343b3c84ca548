package io.keycloakredwire.cli.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.gateway.upstream.admin.PersonSurvey;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.TableRights;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What {@code doctor} says of a table from the realm alone. */
class TableCheckTest {
  private static final TableRights RIGHTS =
      TableRights.of(
          Map.of(
              "read", Map.of("select", List.of("news")),
              "payroll", Map.of("select", List.of("bonus_*"), "insert", List.of("claims"))));

  private static TableCheck check(Role role, String table, String... groups) {
    return new TableCheck(new Identity("1", "ann", role, "acme", List.of(groups)), table, RIGHTS);
  }

  @Test
  void tableIsOpenThroughEveryoneOrAGroupAsFarAsTheRoleGoes() throws IOException {
    assertThat(check(Role.READ, "news").inRealm().text()).contains("the role 'read'");
    assertThat(check(Role.READ, "bonus_2026", "payroll").inRealm().text()).contains("'payroll'");
    assertThat(check(Role.WRITE, "claims", "payroll").inRealm().checked()).isTrue();
    assertThatThrownBy(check(Role.READ, "claims", "payroll")::inRealm)
        .hasMessageStartingWith("Nothing opens 'claims'");
    assertThatThrownBy(check(Role.WRITE, "bonus_2026")::inRealm)
        .hasMessageContaining("no group that opens 'bonus_2026'")
        .hasMessageContaining("'payroll'");
  }

  @ParameterizedTest
  @CsvSource({
    "a,a,true",
    "a,ab,false",
    "a*,a,true",
    "*b,abab,true",
    "a*b*c,acbc,true",
    "a*a,a,false",
    "a.c,abc,false"
  })
  void starStandsForAnyText(String pattern, String name, boolean covers) {
    assertThat(PersonSurvey.covers(pattern, name)).isEqualTo(covers);
  }
}
