package io.keycloakredwire.gateway.statement;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.testing.Seeds;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class StatementFuzzTest {
  private static final EngineFacts CONFINED =
      new EngineFacts(true, Set.of(), Map.of("orders", "org"), Set.of(), List.of());

  static Stream<Arguments> statements() {
    return Stream.of(
            "WITH x AS (SELECT a, 'it''s \\' x' FROM \"t\"\"u\") SELECT 1AS b, {\"k\": \"}\"} FROM x /* c */ -- d",
            "INSERT INTO orders (id, org) VALUES (1.5e-3, $1) ON CONFLICT (id) DO NOTHING RETURNING *",
            "WITHIN TENANT 'acme' EXPLAIN ANALYZE UPDATE t SET a = CASE WHEN b IS NULL THEN 1 END WHERE c IN (1)",
            "CREATE VIEW v AS SELECT * FROM a JOIN b ON a.x = b.x",
            "CREATE FUNCTION f() AS 'SELECT 1; DELETE FROM t'",
            "MATCH (a)<--(b) RETURN H3_RING(a, 1)",
            "SELECT ?x WHERE { ?x :p ?y }")
        .map(sql -> Arguments.of((Object) sql.getBytes(UTF_8)));
  }

  /** Each token begins where the text says, and reading from any of them gives the same rest. */
  @MethodSource("statements")
  @FuzzTest
  void tokens(byte[] bytes) {
    String sql = new String(bytes, UTF_8);
    Seeds.read(StatementFuzzTest::read, sql)
        .filter(all -> !all.isEmpty())
        .ifPresent(
            all -> {
              assertThat(all).extracting(Token::start).isSorted().doesNotHaveDuplicates();
              int middle = all.size() / 2;
              assertThat(read(sql.substring(all.get(middle).start())).orElseThrow())
                  .extracting(Token::text)
                  .isEqualTo(all.subList(middle, all.size()).stream().map(Token::text).toList());
            });
  }

  /** No text makes the guard throw, and less power never passes more. */
  @MethodSource("statements")
  @FuzzTest
  void rulings(byte[] bytes) {
    String sql = new String(bytes, UTF_8);
    List<Boolean> passes =
        Stream.of(
                new Scope(Role.READ, "acme", CONFINED, Set.of()),
                new Scope(Role.WRITE, "acme", CONFINED, Set.of()),
                new Scope(Role.ADMIN, "acme", EngineFacts.PLAIN, EnumSet.allOf(Waiver.class)))
            .map(scope -> Guard.check(sql, scope, true) instanceof Ruling.Pass)
            .toList();
    assertThat(passes).isSorted();
  }

  private static Optional<List<Token>> read(String sql) {
    try {
      return Optional.of(Tokenizer.read(sql));
    } catch (Refusal refused) {
      return Optional.empty();
    }
  }
}
