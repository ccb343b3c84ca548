package io.keycloakredwire.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TimesTest {
  @ParameterizedTest
  @CsvSource({
    "2h,7200,2h",
    "' 90M ',5400,1h30m",
    "1h 30m,5400,1h30m",
    "45,45,45s",
    "1d1s,86401,1d1s"
  })
  void timeIsReadAndWritten(String typed, long seconds, String written) {
    assertThat(Times.parse(typed)).contains(Duration.ofSeconds(seconds));
    assertThat(Times.write(Duration.ofSeconds(seconds))).isEqualTo(written);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "0",
        "0h",
        "-1h",
        "1.5h",
        "1h30",
        "30m1h",
        "2 weeks",
        "5ms",
        "99999999999999999999"
      })
  void anythingElseIsNone(String typed) {
    assertThat(Times.parse(typed)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"0,0", "500ms,500", "1.5,1500", "2 min,120000", "0.25h,900000", "1m 5ms,60005"})
  void optionsMayBeFiner(String typed, long millis) {
    assertThat(Times.parseFinely(typed)).contains(Duration.ofMillis(millis));
  }
}
