package io.keycloakredwire.gateway.rights;

import java.util.List;

/** A name in which {@code *} stands for any text. */
public record NamePattern(List<String> parts) {
  public static NamePattern of(String pattern) {
    return new NamePattern(List.of(pattern.split("\\*", -1)));
  }

  /** Each part takes its first place, so the time grows only with the lengths. */
  public boolean matches(String name) {
    String last = parts.get(parts.size() - 1);
    if (parts.size() == 1) {
      return name.equals(last);
    }
    if (!name.startsWith(parts.get(0))) {
      return false;
    }
    int at = parts.get(0).length();
    for (String part : parts.subList(1, parts.size() - 1)) {
      int found = name.indexOf(part, at);
      if (found < 0) {
        return false;
      }
      at = found + part.length();
    }
    return name.length() - last.length() >= at && name.endsWith(last);
  }

  /** Whether it may match some name that begins so. */
  boolean mayMatchBelow(String start) {
    return parts.get(0).startsWith(start) || (parts.size() > 1 && start.startsWith(parts.get(0)));
  }
}
