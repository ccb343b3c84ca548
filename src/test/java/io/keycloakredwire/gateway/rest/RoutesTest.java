package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a request becomes, where the engine's own HTTP cannot be the measure. */
class RoutesTest {
  private static final Identity USER = new Identity("id", "ann", Role.WRITE, "acme", List.of());

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          false | select*from t
          false | INSERT INTO t (a) VALUES ('BEGIN')
          false | WITH x AS (SELECT 1) SELECT * FROM x
          true  | WITH x AS (SELECT 1) begın
          true  | /* SELECT */ BEGIN
          true  | SELECTED
          true  | SET TENANT 'acme'
          true  | SAVEPOINT a
          """)
  void sessionIsKeptOnlyAfterAStatementThatIsKnownToLeaveNothing(boolean retired, String sql)
      throws HttpFailure {
    assertThat(start("/query", sql).retired).isEqualTo(retired);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /query | CHECKOUT main | outlasts an HTTP request
          /query | {"query":"SELECT $1","params":[18446744073709551615]} | 64 bits
          /query | {"query":"SELECT $1","params":[0.1234567890123456789]} | 17 digits
          /query | {"query":"SELECT $1","params":[1e999999999]} | 17 digits
          /query | {"query":"SELECT $1","params":[{"$decimal":"1.10"}]} | 17 digits
          /query | {"query":"SELECT $1","params":["\\ud800"]} | surrogate
          /query | {"query":"SELECT 1","entity_types":["vector"]} | entity_types
          /collections/t/rows | {"fields":{"a":1},"metadata":{"ttl":1}} | metadata
          /collections/t/rows | {} | at least one field
          /collections/t;DROP/rows | {"a":1} | letters, digits
          """)
  void refusesWhatItCouldNotPassOnWhole(String path, String body, String reason) {
    assertThatThrownBy(() -> start(path, body))
        .isInstanceOfSatisfying(HttpFailure.class, e -> assertThat(e.status()).isEqualTo(400))
        .hasMessageContaining(reason);
  }

  @Test
  void jsonHasLimitsAndItsErrorsQuoteNothing() {
    for (String body : List.of("[".repeat(65), "[" + "1,".repeat(500_000))) {
      assertThatThrownBy(() -> start("/query", "{\"params\":" + body))
          .hasMessageContaining("64 levels");
    }
    assertThatThrownBy(() -> JsonBodies.object("{\"password\":hunter}".getBytes(UTF_8)))
        .hasMessageStartingWith("invalid JSON body: line 1")
        .hasMessageNotContaining("hunter");
  }

  @Test
  void takesABodyAsWindowsSavesIt() throws HttpFailure {
    assertThat(start("/query", "\uFEFF{\"query\":\"SELECT 1\"}\r\n").sent.get(0).payload())
        .isEqualTo(Frame.query(1, "SELECT 1").payload());
  }

  private static RecordingPort start(String path, String body) throws HttpFailure {
    RecordingPort port = new RecordingPort();
    Routes.find("POST", path).call(USER, body.getBytes(UTF_8)).start(port);
    return port;
  }
}
