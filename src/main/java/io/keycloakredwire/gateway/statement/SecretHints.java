package io.keycloakredwire.gateway.statement;

import java.util.List;
import java.util.Locale;

/** Tells from its words whether a text may hold a password. It errs on the side of yes. */
public final class SecretHints {
  private static final List<String> ANYWHERE =
      List.of(
          "PASSW",
          "PASSPHRASE",
          "PASSCODE",
          "PWD",
          "IDENTIFIED",
          "SECRET",
          "VAULT",
          "CREDENTIAL",
          "TOKEN",
          "BEARER",
          "APIKEY",
          "API_KEY",
          "ACCESS_KEY",
          "PRIVATE_KEY",
          "PRIVATE KEY",
          "RWK_");
  private static final List<String> ALONE = List.of("PW", "PASS");

  private SecretHints() {}

  public static boolean areIn(String text) {
    // As the engine matches keywords: the long s, for one, becomes an S.
    String upper = text.toUpperCase(Locale.ROOT);
    for (String hint : ANYWHERE) {
      if (upper.contains(hint)) {
        return true;
      }
    }
    for (String word : ALONE) {
      for (int at = upper.indexOf(word); at >= 0; at = upper.indexOf(word, at + 1)) {
        if (!isLetter(upper, at - 1) && !isLetter(upper, at + word.length())) {
          return true;
        }
      }
    }
    int url = text.indexOf("://");
    boolean urlWithUser = url >= 0 && text.indexOf('@', url) >= 0;
    boolean jwt = text.contains(".eyJ");
    return urlWithUser || jwt;
  }

  private static boolean isLetter(String text, int at) {
    return at >= 0 && at < text.length() && Character.isLetter(text.charAt(at));
  }
}
