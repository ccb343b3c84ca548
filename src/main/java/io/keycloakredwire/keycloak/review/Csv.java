package io.keycloakredwire.keycloak.review;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Lines of RFC 4180, in which no cell is a formula to a spreadsheet. */
final class Csv {
  private static final Pattern BREAK = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

  /**
   * Where a formula could begin. A spreadsheet that splits at another separator, as many do at a
   * semicolon, takes no notice of our quotes, so a cell can also begin after one of those.
   */
  private static final Pattern FORMULA =
      Pattern.compile("(?<=^|[,;|])(?=[\\s\\p{Z}\\p{Cf}\"]*+[-+=@\\uFF0D\\uFF0B\\uFF1D\\uFF20])");

  private Csv() {}

  static String line(List<String> cells) {
    return cells.stream().map(Csv::cell).collect(Collectors.joining(",", "", "\r\n"));
  }

  private static String cell(String text) {
    String inert = FORMULA.matcher(BREAK.matcher(text).replaceAll(" ")).replaceAll("'");
    return '"' + inert.replace("\"", "\"\"") + '"';
  }
}
