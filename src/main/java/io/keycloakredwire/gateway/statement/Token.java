package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Text;

/**
 * One token, as the engine's lexer sees it.
 *
 * @param text a word or symbol as written; a string or quoted name without its quotes and escapes
 * @param key what a keyword or symbol is compared with: empty for all but words and symbols
 * @param start where it begins in the statement
 * @param end where it stops
 */
record Token(Type type, String text, String key, int start, int end) {
  static final Token END = new Token(Type.END, "", "", Integer.MAX_VALUE, Integer.MAX_VALUE);

  enum Type {
    WORD,
    QUOTED_NAME,
    STRING,
    NUMBER,
    JSON,
    SYMBOL,
    /** Made of a {@code ?} or a {@code $1}. Its text is its number. */
    PARAMETER,
    END
  }

  /** Whether it is this keyword, given in upper case, or this symbol. */
  boolean is(String keyword) {
    return key.equals(keyword);
  }

  boolean isName() {
    return type == Type.WORD || type == Type.QUOTED_NAME;
  }

  boolean isLiteral() {
    return type == Type.STRING || type == Type.NUMBER || type == Type.JSON;
  }

  /** For a refusal. It never shows a literal. */
  String shown() {
    return switch (type) {
      case WORD, QUOTED_NAME, SYMBOL -> "'" + Text.printable(text) + "'";
      case STRING, NUMBER, JSON, PARAMETER -> "a literal";
      case END -> "the end";
    };
  }
}
