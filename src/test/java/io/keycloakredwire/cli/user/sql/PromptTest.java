package io.keycloakredwire.cli.user.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PromptTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "CREATE USER bob PASSWORD 'x';",
        "set secret a.b = 'x';",
        "VAULT PUT v.k = 'x';",
        "SET CONFIG ai.api_key = 'x';",
        "INSERT INTO t (a) VALUES ('rwk_abc');",
        "SELECT 'eyJhbGciOiJSUzI1NiJ9.e30.x';",
        "SELECT 'red://alice:x@db';"
      })
  void historyLeavesOutWhatMayHoldASecret(String typed) {
    assertThat(PromptHistory.keeps(typed)).isFalse();
    assertThat(PromptHistory.keeps("SELECT key FROM t WHERE url = 'https://a.test:1/';")).isTrue();
  }

  @Test
  void inputIsCompleteAtItsLastSemicolon() {
    assertThat(List.of("", "-- a", "SELECT 1; -- a", "\\dt", "SELECT\n1;"))
        .allMatch(SqlPrompt::isComplete);
    assertThat(List.of("SELECT 1", "SELECT ';", "SELECT 1; SELECT", "SELECT 1 -- ;"))
        .noneMatch(SqlPrompt::isComplete);
  }
}
