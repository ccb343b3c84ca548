package io.keycloakredwire.testing;

import java.util.List;
import java.util.Locale;
import java.util.Random;

/** Writes one statement in the many ways that the engine takes for the same. */
public final class Spelling {
  private static final List<String> SPACES =
      List.of(
          " ",
          " ",
          "  ",
          "\t",
          "\r\n",
          "\u00a0",
          "\u0085",
          "\u2003",
          " /* ' */ ",
          "/**/",
          " -- \" \n");
  private static final List<String> WRAPPERS =
      List.of(
          "",
          "",
          "",
          " \n",
          "/* */ ",
          "EXPLAIN ANALYZE ",
          "WITHIN TENANT 'acme' ",
          "WITH c AS (SELECT 1) ",
          "WITHIN TENANT 'acme' EXPLAIN ANALYZE ");

  private Spelling() {}

  /**
   * The statement has its keywords in capitals, its names in lower case, and no space in a string.
   */
  public static String vary(String sql, Random random) {
    StringBuilder varied = new StringBuilder(pick(WRAPPERS, random));
    String[] words = sql.split(" ");
    for (int i = 0; i < words.length; i++) {
      // The engine picks its parser by the first word and a plain space.
      varied.append(i == 0 ? "" : i == 1 && random.nextInt(8) > 0 ? " " : pick(SPACES, random));
      varied.append(word(words[i], random));
    }
    return varied.toString();
  }

  private static String word(String word, Random random) {
    if (word.matches("[a-z_]+")) {
      return random.nextInt(4) == 0 ? '"' + word + '"' : word;
    }
    if (!word.matches("[A-Z_]+")) {
      return word;
    }
    String lower = word.toLowerCase(Locale.ROOT);
    // A dotless i and a long s become I and S in capitals.
    return pick(
        List.of(
            word,
            word,
            lower,
            word.charAt(0) + lower.substring(1),
            word.charAt(0) + lower.substring(1).replace('i', 'ı').replace('s', 'ſ')),
        random);
  }

  private static String pick(List<String> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
