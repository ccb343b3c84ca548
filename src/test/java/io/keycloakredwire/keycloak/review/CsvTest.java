package io.keycloakredwire.keycloak.review;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CsvTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "=1+1",
        "+1",
        "-1",
        "@SUM(A1)",
        "\t=1",
        "\r=1",
        "  =1",
        "\u00A0=1",
        "\u200B=1",
        "\"=1",
        "\uFF1D1",
        "a;=1",
        "a,=1",
        "a\",\"=1",
        "a\n=1",
        "a\t=1"
      })
  void noCellIsAFormulaWhateverSeparatorASpreadsheetSplitsAt(String typed) {
    String line = Csv.line(List.of(typed, typed));
    assertThat(List.of(line.split("[,;\t\r\n]")))
        .map(cell -> cell.replaceAll("[\" \u00A0\u200B]", ""))
        .noneMatch(cell -> cell.matches("[-+=@\uFF1D].*"));
  }

  @Test
  void ordinaryTextComesBackUnchanged() throws IOException {
    List<String> cells = List.of("b+ob@example.test", "a, \"b\"", "", "ключ 🔑", "bonus_*, x-1");
    assertThat(CSVParser.parse(Csv.line(cells), CSVFormat.RFC4180).getRecords())
        .singleElement()
        .satisfies(row -> assertThat(row.toList()).isEqualTo(cells));
  }
}
