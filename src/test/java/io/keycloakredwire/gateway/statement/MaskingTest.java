package io.keycloakredwire.gateway.statement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MaskingTest {
  private static String masked(String sql) {
    return Masking.of(sql, SecretHints.areIn(sql));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      SELECT a, "b c" FROM t WHERE d = 'it''s' AND e > -1.5e3 | SELECT a, "b c" FROM t WHERE d = ? AND e > -?
      INSERT INTO t (a, b, c) VALUES ($1, {"k":"}"}, true) | INSERT INTO t (a, b, c) VALUES (?, ?, ?)
      SELECT 1 /* card 4111 */ FROM t -- pin 1234 | SELECT ? /* ? */ FROM t /* ? */
      SELECT a FROM t WHERE b = 'never closed | SELECT a FROM t WHERE b = ?
      SELECT ?x WHERE { ?x :p #b } | SELECT ?x WHERE { ?x :? ?b }
      SELECT a FROM t WHERE b != c AND d IS NULL | SELECT a FROM t WHERE b != c AND d IS NULL
      CREATE USER bob WITH PASSWORD 'x' ROLE admin | CREATE USER bob WITH PASSWORD ? ROLE admin
      ALTER USER bob PASSWORD 'x' ADD GROUP hr | ALTER USER bob PASSWORD ? ADD GROUP hr
      SELECT password FROM users WHERE name = 'a' | SELECT password FROM users WHERE name = ?
      SELECT 'x'FROM"salaries"WHERE'password'=a | SELECT ?FROM"salaries"WHERE?
      SELECT password, a = b FROM salaries JOIN bonus ON 1 | SELECT password, a = ? FROM salaries JOIN bonus ON ?
      """)
  void valuesGoAndTheRestStays(String sql, String expected) {
    assertThat(masked(sql)).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "CREATE USER bob PASSWORD \"hunter2\"",
        "create user bob paſſword hunter2",
        "CREATE USER bob PASSWORD my hunter2 ROLE read",
        "ALTER USER bob PASSWORD 'it's hunter2 or Bob's'",
        "ALTER USER bob PASSWORD = a#hunter2",
        "UPDATE u SET pw = 'it's my hunter2'",
        "UPDATE u SET password = \"hunter2\"",
        "UPDATE u SET password = 'a'hunter2'b'",
        "INSERT INTO u (name, pwd) VALUES (\"a\", \"b\"), (\"c\", \"hunter2\")",
        "INSERT INTO u (a) VALUES (PASSWORD(hunter2))",
        "SELECT VERIFY_PASSWORD(a, \"hunter2\") FROM u",
        "CREATE USER bob IDENTIFIED BY 'hunter2'",
        "SET SECRET stripe = hunter2",
        "VAULT PUT v.k = 'hunter2'",
        "CREATE SERVER s OPTIONS (url 'postgres://bob:hunter2@db')",
        "INSERT INTO d DOCUMENT VALUES ({\"password\":\"hunter2\"})",
        "SELECT 1 -- my password is hunter2"
      })
  void passwordIsNoticedAndLeftOutHoweverItIsQuoted(String sql) {
    assertThat(SecretHints.areIn(sql)).isTrue();
    assertThat(masked(sql)).doesNotContain("hunter2");
  }

  @Test
  void ordinaryWordsAreNoHint() {
    assertThat(
            SecretHints.areIn("SELECT passenger, compass FROM upward WHERE url = 'https://a.test'"))
        .isFalse();
  }

  @Test
  void noLiteralOfAnyTextSurvives() {
    List<String> parts =
        List.of(
            "'",
            "\"",
            "\\",
            " ",
            "a",
            "1",
            "$",
            "(",
            ")",
            ",",
            "=",
            "--",
            "\n",
            "/*",
            "*/",
            "{",
            "}",
            "é",
            "!",
            " PASSWORD ",
            "'§'",
            "{\"§\":1}");
    Random random = new Random(16);
    int readable = 0;
    for (int round = 0; round < 20_000; round++) {
      String sql =
          random
              .ints(1 + random.nextInt(8), 0, parts.size())
              .mapToObj(parts::get)
              .collect(Collectors.joining());
      String masked = masked(sql);
      if (!sql.contains("\"")) {
        assertThat(masked).as(sql).doesNotContain("§", "'");
      }
      try {
        List<Token> tokens = Tokenizer.read(sql);
        assertThat(Tokenizer.pieces(sql).stream().map(Tokenizer.Piece::token))
            .as(sql)
            .isEqualTo(tokens);
        readable++;
      } catch (Refusal unreadable) {
        assertThat(masked).as(sql).contains("?");
      }
    }
    assertThat(readable).isGreaterThan(2000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO d DOCUMENT VALUES ({password: \"hunter2\"})",
        "g.V().has(\"pin\", \"hunter2\")",
        "MATCH (n {pin: \"hunter2\"}) RETURN n",
        "CREATE USER bob PASWORD hunter2",
        "CREATE USER bob PASWORD \"hunter2\""
      })
  void whatCannotBePlacedIsLeftOut(String sql) {
    assertThat(masked(sql)).doesNotContain("hunter2");
  }
}
