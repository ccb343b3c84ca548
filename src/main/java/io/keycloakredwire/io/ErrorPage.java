package io.keycloakredwire.io;

import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the headline in an answer that a proxy wrote. */
public final class ErrorPage {
  private static final int MAX_SEARCHED = 16 * 1024;
  private static final Pattern TITLE =
      Pattern.compile("<(?:title|h1)[^<>]{0,200}>([^<]{1,300})<", Pattern.CASE_INSENSITIVE);

  /** A page may repeat the request, so only plain words pass: no form field, and no token. */
  private static final Pattern WORDS =
      Pattern.compile("(?:[\\p{L}0-9.,:;!?'()|/-]{1,20}(?: |$)){1,30}");

  private ErrorPage() {}

  /** A page's title, the {@code message} of JSON, or a line of text. It is safe to print. */
  public static Optional<String> headline(String body) {
    String start = body.substring(0, Math.min(body.length(), MAX_SEARCHED));
    Matcher title = TITLE.matcher(start);
    String text = title.find() ? title.group(1) : message(start);
    return Optional.of(text.strip().replaceAll("\\s+", " ").replaceFirst("\\.$", ""))
        .filter(WORDS.asMatchPredicate());
  }

  private static String message(String body) {
    try {
      return Json.parse(body).path("message").asText("");
    } catch (MalformedException notJson) {
      return body.strip().lines().findFirst().orElse("");
    }
  }
}
