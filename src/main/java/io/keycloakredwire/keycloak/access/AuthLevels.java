package io.keycloakredwire.keycloak.access;

import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;

/**
 * The levels of authentication that one login has reached.
 *
 * @param ends for each level, the second since 1970 at which its Max Age is over
 */
public record AuthLevels(Map<Integer, Long> ends) {
  public static final int NO_LEVEL = -1;
  public static final long NEVER = Long.MAX_VALUE;

  /** Of a password, a key or a certificate. */
  public static final AuthLevels NONE = new AuthLevels(Map.of());

  private static final Pattern ITEM = Pattern.compile("([0-9]{1,10})(?::([0-9]{1,12}))?");

  /** One that time does not end. */
  public static AuthLevels of(int level) {
    return level < 0 ? NONE : new AuthLevels(Map.of(level, NEVER));
  }

  /** The level that a name or number stands for under a mapping of ACR to LoA. */
  public static int named(@Nullable String acr, Map<String, Integer> names) {
    if (acr == null) {
      return NO_LEVEL;
    }
    Integer named = names.get(acr);
    if (named != null) {
      return Math.max(NO_LEVEL, named);
    }
    return acr.matches("[0-9]{1,9}") ? Integer.parseInt(acr) : NO_LEVEL;
  }

  /** Reads what {@link #text} gave. Anything else is no level. */
  public static AuthLevels parse(String text) {
    Map<Integer, Long> ends = new HashMap<>();
    for (String item : text.split(",", -1)) {
      Matcher parts = ITEM.matcher(item);
      if (!parts.matches() || Long.parseLong(parts.group(1)) > Integer.MAX_VALUE) {
        return NONE;
      }
      ends.put(
          Integer.valueOf(parts.group(1)),
          parts.group(2) == null ? NEVER : Long.parseLong(parts.group(2)));
    }
    return new AuthLevels(ends);
  }

  /** As in {@code 0,1:1798000000,2:1797990000}. Without ends it is one number. */
  public String text() {
    return ends.isEmpty()
        ? Integer.toString(NO_LEVEL)
        : new TreeMap<>(ends)
            .entrySet().stream()
                .map(
                    each -> each.getKey() + (each.getValue() == NEVER ? "" : ":" + each.getValue()))
                .collect(Collectors.joining(","));
  }

  /** Whether it says more than one number does. */
  public boolean haveEnds() {
    return ends.size() > 1 || !ends.values().stream().allMatch(end -> end == NEVER);
  }

  /** The highest that has not ended. */
  public int current() {
    long now = Time.currentTime();
    return ends.entrySet().stream()
        .filter(each -> now < each.getValue())
        .mapToInt(Map.Entry::getKey)
        .max()
        .orElse(NO_LEVEL);
  }

  /** When the current one ends, in milliseconds since 1970, if it does. */
  public @Nullable Long nextEnd() {
    long end = ends.getOrDefault(current(), NEVER);
    return end == NEVER ? null : Long.valueOf(end * 1000);
  }
}
