package io.keycloakredwire.cli.user.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.testing.Seeds;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ScriptFuzzTest {
  static Stream<Arguments> scripts() {
    return Seeds.of(
        "-- a\nSELECT 'a;\\'' /* b */ <-- {;} <http://a--b>;\r\n\\d t\nSELECT 2",
        "SELECT 'a;' /* b */ <-- {;}; -- c\n2");
  }

  /** Cutting a statement again changes nothing, so no part of it can run as another. */
  @MethodSource
  @FuzzTest
  void scripts(byte[] bytes) throws IOException {
    // A `\;` loses its backslash, and so would end the statement the second time.
    boolean escapes = new String(bytes, StandardCharsets.ISO_8859_1).contains("\\");
    for (String text : Seeds.attempt(ScriptFuzzTest::cut, bytes).orElse(List.of())) {
      assertThat(text).isNotEmpty().doesNotContain("\0");
      if (!escapes) {
        assertThat(Seeds.attempt(ScriptFuzzTest::cut, text.getBytes(UTF_8)))
            .contains(List.of(text));
      }
      PromptHistory.keeps(text);
    }
  }

  private static List<String> cut(byte[] bytes) throws MalformedException {
    try {
      StatementSplitter statements =
          new StatementSplitter(TextFile.reader(new ByteArrayInputStream(bytes)));
      List<String> all = new ArrayList<>();
      for (var next = statements.next(); next != null; next = statements.next()) {
        all.add(next.text());
      }
      return all;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
