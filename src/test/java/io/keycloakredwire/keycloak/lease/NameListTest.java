package io.keycloakredwire.keycloak.lease;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NameListTest {
  private static final Set<String> EXISTING = Set.of("/a", "/a, b", "x,y,z", "\"q\"", "c, user:d");

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      textBlock =
          """
      /a, c => /a|c
      /a, b, c => /a, b|c
      group:x,y,z,role:r => group=x,y,z|role=r
      user:x,y,z => user=x|y|z
      c, user:d => c|user=d
      user:"Doe, Jo", " padded " => user=Doe, Jo| padded |
      "say ""hi"", all",b => say "hi", all|b
      "q" => "q"
      "open, b => "open|b
      , ,a,, => a
      """)
  void readsEachItem(String text, String expected) {
    assertThat(NameList.read(text, item -> EXISTING.contains(item.name())))
        .map(item -> (item.kind().isEmpty() ? "" : item.kind() + "=") + item.name())
        .containsExactly(expected.split("\\|"));
  }

  @Test
  void wordInQuotesIsAName() {
    assertThat(NameList.read("None, \"none\", group:none", item -> false))
        .map(item -> item.isWord("none"))
        .containsExactly(true, false, false);
  }
}
