package io.keycloakredwire.cli.user.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StatementSplitterTest {
  /** Each statement as its line, a colon and its text. */
  private static List<String> cut(StatementSplitter statements)
      throws IOException, MalformedException {
    List<String> all = new ArrayList<>();
    for (var next = statements.next(); next != null; next = statements.next()) {
      all.add(statements.line() + ":" + next.text());
    }
    return all;
  }

  private static List<String> cut(String script) throws IOException, MalformedException {
    return cut(new StatementSplitter(new StringReader(script)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"\n", "\r\n", "\r"})
  void namesTheLineOfEachStatementsFirstWord(String end) throws Exception {
    String script =
        "-- a; 'note\n/* and\n; */ SELECT\n\t1;;\n\\d t;\nSELECT/**/2; SELECT 3 -- last";
    assertThat(cut(script.replace("\n", end)))
        .containsExactly("3:SELECT 1", "5:\\d t", "6:SELECT 2", "6:SELECT 3");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT 'a;  -- b\n/* c'",
        "SELECT 'it''s;', 'it\\'s;', '\\\\'",
        "SELECT \"a;'b\" FROM t",
        "INSERT INTO d DOCUMENT (body) VALUES ({\"a\":\"};'\\\"\"})",
        "MATCH (a)<--(b) RETURN a",
        "SELECT ?a WHERE { ?a <http://x/a--b> ?b ; :c ?d }"
      })
  void leavesQuotesAndBracesWhole(String statement) throws Exception {
    assertThat(cut(statement + ";")).containsExactly("1:" + statement);
  }

  @Test
  void migrationKeepsTheSemicolonsOfItsBody() throws Exception {
    String body = "create migration m AS DROP TABLE a; DROP TABLE b";
    assertThat(cut(body.replace(";", "\\;"))).containsExactly("1:" + body);
    assertThat(
            cut(new StatementSplitter(new StringReader("SELECT 1;" + body)).withWholeMigration()))
        .containsExactly("1:SELECT 1", "1:" + body);
  }

  @ParameterizedTest
  @ValueSource(strings = {"DELETE FROM t WHERE a = 'b;", "DELETE FROM t /* WHERE a;", "SELECT {;"})
  void unfinishedStatementIsNotRun(String rest) throws Exception {
    StatementSplitter statements =
        new StatementSplitter(new StringReader("SELECT 1;\n" + rest + "\nSELECT 2;"));
    assertThat(statements.next().text()).isEqualTo("SELECT 1");
    assertThatThrownBy(statements::next).hasMessageContaining("never closed");
    assertThat(statements.line()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({"UTF-8,true", "UTF-16LE,true", "UTF-16BE,true", "UTF-16LE,false", "UTF-32LE,true"})
  void readsAScriptAsWindowsSavesIt(String charset, boolean marked) throws Exception {
    byte[] bytes = ((marked ? "\uFEFF" : "") + "SELECT 'zoë 🔑';\r\n").getBytes(charset);
    assertThat(cut(new StatementSplitter(TextFile.reader(new ByteArrayInputStream(bytes)))))
        .containsExactly("1:SELECT 'zoë 🔑'");
  }

  @Test
  void anotherEncodingIsRefusedAtItsLine() throws Exception {
    byte[] bytes = "SELECT 1;\nSELECT\n'zoë';".getBytes(StandardCharsets.ISO_8859_1);
    StatementSplitter statements =
        new StatementSplitter(TextFile.reader(new ByteArrayInputStream(bytes)));
    assertThatThrownBy(() -> cut(statements)).hasMessageContaining("UTF-8");
    assertThat(statements.line()).isEqualTo(3);
  }

  @Test
  void statementHasALimit() {
    assertThatThrownBy(() -> cut("'" + "a".repeat(FrameHeader.MAX_FRAME)))
        .hasMessageContaining("16 MiB");
  }
}
