package io.keycloakredwire.gateway.statement;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.Wire;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The tokenizer against the engine's own lexer. */
@Tag("tooling")
class TokenizerIT {
  private static final List<String> PIECES =
      List.of(
          "'",
          "'",
          "\\",
          "\\",
          "''",
          "\"",
          "--",
          "/*",
          "*/",
          "\n",
          "\r",
          " ",
          "\u00a0",
          "\u0085",
          "\u001c",
          "\ufeff",
          "n",
          "é",
          "' AS a, '",
          "' AS b --");

  /** Of the texts that the engine runs, each has the strings that the tokenizer finds in it. */
  @Test
  void bothFindTheSameStrings() throws Refusal {
    Random random = new Random(20261223);
    int compared = 0;
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        Wire root = Wire.to(engine.wirePort()).bearer(engine.rootToken())) {
      for (int i = 0; i < 3000; i++) {
        String middle =
            random
                .ints(random.nextInt(7), 0, PIECES.size())
                .mapToObj(PIECES::get)
                .collect(Collectors.joining());
        // The first name keeps the engine's cache of plans from mixing two texts up.
        String sql = "SELECT 0 AS n" + i + ", '" + middle + "' AS z";
        if (root.sql(sql).kind() == FrameKind.RESULT) {
          List<String> found =
              Tokenizer.read(sql).stream()
                  .filter(token -> token.type() == Token.Type.STRING)
                  .map(Token::text)
                  .toList();
          List<String> run =
              root.json()
                  .at("/result/records/0/values")
                  .valueStream()
                  .filter(JsonNode::isTextual)
                  .map(JsonNode::asText)
                  .toList();
          if (root.json().at("/result/records/0/values").size() == found.size() + 1) {
            assertThat(found).as(sql).containsExactlyInAnyOrderElementsOf(run);
            compared++;
          } else {
            assertThat(found).as(sql).containsAll(run);
          }
        }
      }
    }
    assertThat(compared).isGreaterThan(1000);
  }
}
