package io.keycloakredwire.cli.operator;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClockCheckTest {
  @ParameterizedTest
  @CsvSource({"600,s behind", "-600,s ahead of"})
  void skewIsABrokenLink(int realmAhead, String said) throws IOException {
    String date =
        DateTimeFormatter.RFC_1123_DATE_TIME.format(
            OffsetDateTime.now(ZoneOffset.UTC).plusSeconds(realmAhead));
    assertThatThrownBy(() -> RealmChecks.compareClocks(date, Instant.now(), Instant.now()))
        .hasMessageContaining(said);
  }
}
