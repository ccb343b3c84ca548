package io.keycloakredwire.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.regex.Pattern;

/** Turns what a peer sent into text that is safe to work with. */
@Internal
public final class Text {
  private static final int MAX_PRINTABLE = 255;
  private static final Pattern KEY_OR_TOKEN = Pattern.compile("(rwk_|rwl1_|eyJ)[\\w.-]{30,}");

  private Text() {}

  /** Decodes UTF-8, refusing broken sequences instead of replacing them. */
  public static String utf8(byte[] bytes) throws MalformedException {
    String text = new String(bytes, UTF_8);
    if (text.indexOf(0xFFFD) >= 0 && !Arrays.equals(text.getBytes(UTF_8), bytes)) {
      throw new MalformedException("the payload is not UTF-8");
    }
    return text;
  }

  /** Without the byte-order mark and the white space that come along with a pasted value. */
  public static String trimmed(String typed) {
    int from = 0;
    int to = typed.length();
    while (from < to && isSpace(typed.charAt(from))) {
      from++;
    }
    while (to > from && isSpace(typed.charAt(to - 1))) {
      to--;
    }
    return typed.substring(from, to);
  }

  /** At most 255 characters, with none that could end a log line or steer a terminal. */
  public static String printable(String text) {
    StringBuilder safe = new StringBuilder();
    for (int at = 0, count = 0; at < text.length() && count < MAX_PRINTABLE; count++) {
      int codePoint = text.codePointAt(at);
      safe.appendCodePoint(isControl(codePoint) ? '?' : codePoint);
      at += Character.charCount(codePoint);
    }
    return safe.toString();
  }

  /** A user name that nobody has vouched for, for a log. People paste keys and tokens there too. */
  public static String claimedName(String name) {
    return KEY_OR_TOKEN.matcher(printable(name)).replaceAll("(a key or token)");
  }

  private static boolean isSpace(char c) {
    return (c >= '\t' && c <= '\r')
        || Character.getType(c) == Character.SPACE_SEPARATOR
        || c == 0x180E
        || c == 0x200B
        || c == 0xFEFF;
  }

  private static boolean isControl(int codePoint) {
    return switch (Character.getType(codePoint)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.SURROGATE,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR ->
          true;
      default -> false;
    };
  }

  /** A name for a message: printable, and in single quotes. */
  public static String quoted(String name) {
    return "'" + printable(name) + "'";
  }
}
