package io.keycloakredwire.protocol;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Lengths of time as people write them, such as {@code 90m} or {@code 1h30m}. */
@Internal
public final class Times {
  private static final Pattern WRITTEN =
      Pattern.compile(
          "(?:([0-9]{1,6})d)? ?(?:([0-9]{1,6})h)? ?(?:([0-9]{1,8})m)? ?(?:([0-9]{1,9})s?)?");
  private static final List<Duration> UNITS =
      List.of(
          Duration.ofDays(1), Duration.ofHours(1), Duration.ofMinutes(1), Duration.ofSeconds(1));
  private static final String LETTERS = "dhms";

  private Times() {}

  /** A number alone is seconds. Empty for anything else, and for zero. */
  public static Optional<Duration> parse(String written) {
    String text = Text.trimmed(written).toLowerCase(Locale.ROOT);
    Matcher parts = WRITTEN.matcher(text);
    // "1h30" could mean minutes as well as seconds.
    if (!parts.matches() || text.matches(".*[dhm].*[0-9]")) {
      return Optional.empty();
    }
    Duration sum = Duration.ZERO;
    for (int i = 0; i < UNITS.size(); i++) {
      sum =
          parts.group(i + 1) == null
              ? sum
              : sum.plus(UNITS.get(i).multipliedBy(Long.parseLong(parts.group(i + 1))));
    }
    return sum.isZero() ? Optional.empty() : Optional.of(sum);
  }

  public static String write(Duration time) {
    StringBuilder text = new StringBuilder();
    long left = time.toSeconds();
    for (int i = 0; i < UNITS.size(); i++) {
      long count = left / UNITS.get(i).toSeconds();
      left %= UNITS.get(i).toSeconds();
      text.append(count == 0 ? "" : count + LETTERS.substring(i, i + 1));
    }
    return text.isEmpty() ? "0s" : text.toString();
  }
}
