package io.keycloakredwire.gateway.statement;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The tokens of a statement, or of a part of one. Reading past either end gives {@link Token#END}.
 */
record Statement(List<Token> list) {
  /** No collection that the guard looks for has more dots. */
  private static final int MAX_SEGMENTS = 8;

  /** A key such as {@code 'store.key'} may stand among a command's first tokens. */
  private static final int LAST_KEY_POSITION = 3;

  int size() {
    return list.size();
  }

  Token get(int index) {
    return index >= 0 && index < list.size() ? list.get(index) : Token.END;
  }

  Statement from(int start) {
    return between(start, size());
  }

  Statement between(int start, int end) {
    return new Statement(list.subList(Math.min(start, end), end));
  }

  /** Where these keywords first follow each other, or -1. */
  int indexOf(String... keywords) {
    for (int i = 0; i < size(); i++) {
      int matched = 0;
      while (matched < keywords.length && get(i + matched).is(keywords[matched])) {
        matched++;
      }
      if (matched == keywords.length) {
        return i;
      }
    }
    return -1;
  }

  boolean has(String... keywords) {
    return indexOf(keywords) >= 0;
  }

  /** The index of the parenthesis that closes the one at this index, or -1. */
  int closing(int open) {
    int depth = 0;
    for (int i = open; i < size() && get(open).is("("); i++) {
      depth += get(i).is("(") ? 1 : get(i).is(")") ? -1 : 0;
      if (depth == 0) {
        return i;
      }
    }
    return -1;
  }

  /**
   * Everything that could name a collection, in lower case: each name, and each start of a dotted
   * one. It serves statements whose grammar the guard does not follow, and so errs on the long
   * side.
   */
  Set<String> mentions() {
    Set<String> names = new HashSet<>();
    String path = "";
    int segments = 0;
    for (int i = 0; i < size(); i++) {
      Token token = get(i);
      if (token.isName() || (token.type() == Token.Type.STRING && i <= LAST_KEY_POSITION)) {
        names.add(token.text().toLowerCase(Locale.ROOT));
        segments = get(i - 1).is(".") ? segments : 0;
        for (String segment :
            token.text().toLowerCase(Locale.ROOT).replace(':', '.').split("\\.", MAX_SEGMENTS)) {
          path = segments == 0 || segments >= MAX_SEGMENTS ? segment : path + "." + segment;
          segments++;
          names.add(segment);
          names.add(path);
        }
      }
    }
    return names;
  }
}
