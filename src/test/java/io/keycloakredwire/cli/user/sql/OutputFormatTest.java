package io.keycloakredwire.cli.user.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.client.Rows;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Unchecked;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OutputFormatTest {
  private static final Rows ROWS =
      new Rows(
          List.of("n", "a,b"),
          Stream.of("{'a,b':'x\\n\\'y\\'','n':1,'rid':7}", "{'n':null,'a,b':''}", "{'a,b':[1,2]}")
              .map(row -> Unchecked.get(() -> Http.JSON.readTree(row.replace('\'', '"'))))
              .toList(),
          0);

  @Test
  void csvQuotesWhatItMustAndTellsNullFromEmpty() {
    assertThat(OutputFormat.CSV.lines(ROWS))
        .containsExactly("n,\"a,b\"", "1,\"x\n\"\"y\"\"\"", ",\"\"", ",\"[1,2]\"");
  }

  @Test
  void jsonHasEachColumnInOrderAndNoOther() {
    List<String> objects =
        List.of(
            "{\"n\":1,\"a,b\":\"x\\n\\\"y\\\"\"}",
            "{\"n\":null,\"a,b\":\"\"}",
            "{\"n\":null,\"a,b\":[1,2]}");
    assertThat(OutputFormat.JSONL.lines(ROWS)).isEqualTo(objects);
    assertThat(OutputFormat.JSON.lines(ROWS))
        .containsExactly("[" + String.join(",", objects) + "]");
    assertThat(OutputFormat.JSON.lines(new Rows(List.of(), List.of(), 0))).containsExactly("[]");
  }
}
