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
  private static final String NUMBER = "([0-9]{1,9}(?:\\.[0-9]{1,3})?) ?";
  private static final Pattern WRITTEN =
      Pattern.compile("(?:Nd ?)?(?:Nh ?)?(?:Nm(?:in)? ?)?(?:Ns ?)?(?:Nms)?".replace("N", NUMBER));
  private static final List<Duration> UNITS =
      List.of(
          Duration.ofDays(1),
          Duration.ofHours(1),
          Duration.ofMinutes(1),
          Duration.ofSeconds(1),
          Duration.ofMillis(1));
  private static final String LETTERS = "dhms";

  private Times() {}

  /** A number alone is seconds. Empty for anything else, and for zero or a part of a unit. */
  public static Optional<Duration> parse(String written) {
    return parseFinely(written)
        .filter(time -> !time.isZero() && !written.matches("(?is).*(\\.|ms).*"));
  }

  /** The same with zero, decimals and {@code ms}. */
  public static Optional<Duration> parseFinely(String written) {
    String text = Text.trimmed(written).toLowerCase(Locale.ROOT);
    // Only a number alone gets a unit, since "1h30" could mean minutes as well as seconds.
    Matcher parts = WRITTEN.matcher(text.matches("[0-9.]*") ? text + "s" : text);
    if (!parts.matches()) {
      return Optional.empty();
    }
    double millis = 0;
    for (int i = 0; i < UNITS.size(); i++) {
      millis +=
          parts.group(i + 1) == null
              ? 0
              : Double.parseDouble(parts.group(i + 1)) * UNITS.get(i).toMillis();
    }
    // A time is counted in nanoseconds, of which a long holds 292 years.
    return Optional.of(
        Duration.ofMillis(Math.min(Math.round(millis), Duration.ofDays(36_500).toMillis())));
  }

  public static String write(Duration time) {
    StringBuilder text = new StringBuilder();
    long left = time.toSeconds();
    for (int i = 0; i < LETTERS.length(); i++) {
      long count = left / UNITS.get(i).toSeconds();
      left %= UNITS.get(i).toSeconds();
      text.append(count == 0 ? "" : count + LETTERS.substring(i, i + 1));
    }
    return text.isEmpty() ? "0s" : text.toString();
  }
}
