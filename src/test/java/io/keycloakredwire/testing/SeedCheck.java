package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Fails a class if a parser that it gave to {@link Seeds} refused every input. A fuzz target must
 * allow a refusal, so it would pass without having checked anything.
 */
public final class SeedCheck implements AfterAllCallback {
  /**
   * Each lambda in the source is a class. Its value is where it stands, or null once it accepts.
   */
  private static final ThreadLocal<Map<Class<?>, String>> PARSERS =
      ThreadLocal.withInitial(HashMap::new);

  static void note(Object parser, boolean accepted) {
    Map<Class<?>, String> parsers = PARSERS.get();
    if (accepted) {
      parsers.put(parser.getClass(), null);
    } else if (!parsers.containsKey(parser.getClass())) {
      parsers.put(parser.getClass(), caller());
    }
  }

  @Override
  public void afterAll(ExtensionContext context) {
    Map<Class<?>, String> parsers = PARSERS.get();
    PARSERS.remove();
    assertThat(parsers.values().stream().filter(Objects::nonNull))
        .as("parsers that accepted no seed")
        .isEmpty();
  }

  private static String caller() {
    String here = SeedCheck.class.getPackageName() + ".Seed";
    return StackWalker.getInstance()
        .walk(frames -> frames.filter(f -> !f.getClassName().startsWith(here)).findFirst())
        .orElseThrow()
        .toString();
  }
}
