package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The body of {@code /query} and {@code /query/stream}: JSON, or the bare statement.
 *
 * @param firstWord in upper case, or empty if the statement starts with anything but a plain word
 */
record QueryBody(String sql, String firstWord, Frame frame, boolean hasParameters) {
  /** Statements that leave nothing behind on their connection. */
  private static final Set<String> SELF_CONTAINED =
      Set.of(
          ("SELECT FROM INSERT UPDATE DELETE TRUNCATE SHOW DESCRIBE DESC CREATE ALTER DROP MATCH PATH"
                  + " GRAPH VECTOR HYBRID SEARCH RANK QUEUE KV GET LIST PUT HLL SKETCH FILTER TREE")
              .split(" "));

  /** These stand before another statement, which could be one of {@link #OPENING}. */
  private static final Set<String> PREFIXES = Set.of("WITH", "WITHIN", "EXPLAIN");

  private static final List<String> OPENING = List.of("BEGIN", "START", "CHECKOUT", "CALL");

  private static final Pattern FIRST_WORD =
      Pattern.compile("\\s*+([A-Za-z]{1,10}+)(?:[\\s(*]|\\z)");

  static QueryBody parse(byte[] body) throws HttpFailure {
    String text = JsonBodies.text(body).strip();
    if (text.isEmpty()) {
      throw new HttpFailure(400, "missing query body");
    }
    if (!text.startsWith("{")) {
      return new QueryBody(text, firstWordOf(text), new QueryFrame(text, 0).frame(), false);
    }
    JsonNode json = JsonBodies.object(text);
    String sql = json.path("query").textValue();
    if (sql == null) {
      throw new HttpFailure(400, "JSON body must contain a string field named 'query'");
    }
    if (sql.isBlank()) {
      throw new HttpFailure(400, "query field cannot be empty");
    }
    for (String filter : List.of("entity_types", "capabilities")) {
      if (!json.path(filter).isEmpty()) {
        throw new HttpFailure(400, "RedWire cannot filter by '" + filter + "'; use WHERE instead");
      }
    }
    JsonNode parameters = json.path("params");
    if (!parameters.isArray() && !parameters.isMissingNode()) {
      throw HttpFailure.ofParameter("'params' must be a JSON array");
    }
    QueryFrame frame = new QueryFrame(sql, parameters.size());
    for (JsonNode parameter : parameters) {
      frame.parameter(parameter);
    }
    JsonNode policy = json.path("commit_policy");
    if (policy.isTextual()) {
      frame.commitPolicy(policy.textValue());
    } else if (!policy.isMissingNode()) {
      throw new HttpFailure(400, "INVALID_COMMIT_POLICY", "'commit_policy' must be a string");
    }
    return new QueryBody(sql, firstWordOf(sql), frame.frame(), !parameters.isEmpty());
  }

  private static String firstWordOf(String sql) {
    Matcher word = FIRST_WORD.matcher(sql);
    return word.lookingAt() ? word.group(1).toUpperCase(Locale.ROOT) : "";
  }

  /** Whether it is known to open no transaction and to change nothing about its connection. */
  boolean isSelfContained() {
    return PREFIXES.contains(firstWord)
        ? OPENING.stream().noneMatch(sql.toUpperCase(Locale.ROOT)::contains)
        : SELF_CONTAINED.contains(firstWord);
  }

  /** The engine keeps an advisory lock even after its connection has closed. */
  boolean mayLock() {
    return sql.toUpperCase(Locale.ROOT).contains("ADVISORY_LOCK");
  }
}
