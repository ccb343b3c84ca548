package io.keycloakredwire.gateway.statement;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Judges the frames that carry data and no SQL. The engine turns each into a statement, so each
 * meets the rules of that statement.
 */
public final class DataGuard {
  /** The ruling on a text for which {@link #escapesItsQuotes} holds. */
  public static final Ruling ESCAPES =
      new Ruling.Refused(
          "the engine would read a text with a backslash before a quote, or at its end, as SQL. Send it as a parameter of an INSERT.");

  private static final byte JSON_TAG = 7;
  private static final byte[] BINARY_DOCUMENT = "RDOC".getBytes(UTF_8);

  private DataGuard() {}

  private interface Check {
    Ruling run() throws Refusal;
  }

  /**
   * An insert of rows.
   *
   * @param values for each column, enough of its values to show whether they are all one text, with
   *     null for any other value
   */
  public static Ruling insert(
      String table, Map<String, Set<@Nullable String>> values, Scope scope) {
    return judge(
        () -> {
          scope.requireWriter("INSERT");
          List<Query.Value> all = new ArrayList<>();
          for (Map.Entry<String, Set<@Nullable String>> column : values.entrySet()) {
            String name = column(column.getKey());
            for (String text : column.getValue()) {
              all.add(
                  new Query.Value(
                      name,
                      text == null ? Token.END : new Token(Token.Type.STRING, text, "", 0, 0)));
            }
          }
          return query(table, Set.of(), new Query.Change("INSERT", table, all, true, false), scope);
        });
  }

  /** Get or Delete, which name a row by its rid. */
  public static Ruling byRowId(String table, boolean deletes, Scope scope) {
    Query.Change change =
        deletes ? new Query.Change("DELETE", table, List.of(), true, false) : null;
    return judge(() -> query(table, Set.of("rid"), change, scope));
  }

  /** A frame that the engine writes straight into a collection, with no check at all. */
  public static Ruling unchecked(String what, String collection, Scope scope) {
    return judge(
        () -> {
          if (ReservedNames.isSystem(collection)) {
            CommandRules.refuseSystemTable(scope);
          }
          if (skipsRules(collection, scope)) {
            throw new Refusal(skipsChecks(what));
          }
          return Ruling.Pass.AT_ONCE;
        });
  }

  /** Rows that all have a label, which the engine writes unchecked if the collection is a graph. */
  public static Ruling labelled(String collection, Scope scope) {
    String otherwise = skipsChecks("a many-row insert into a graph");
    return skipsRules(collection, scope)
        ? new Ruling.Pass(
            List.of(
                new Ruling.IsCollection(
                    collection, model -> !Set.of("graph", "mixed").contains(model), otherwise)))
        : Ruling.Pass.AT_ONCE;
  }

  /** The reason for refusing a frame that the engine does not check. */
  public static String skipsChecks(String what) {
    return what
        + " would skip the engine's policies and tenants. Use SQL or plain inserts. The operator can pass it with --allow-bulk-frames, which is "
        + Waiver.BULK_FRAMES.option();
  }

  /**
   * The parameters of a query. The engine stores a JSON parameter unread, and lets a body in its
   * own binary form stand in for any column, the tenant's too.
   */
  public static Ruling parameters(byte[] payload, int start, Scope scope) {
    if (scope.hidesRows() && !scope.waives(Waiver.TENANCY)) {
      for (int at = start + 1 + Integer.BYTES;
          at + BINARY_DOCUMENT.length <= payload.length;
          at++) {
        if (payload[at - 1 - Integer.BYTES] == JSON_TAG
            && Arrays.equals(
                payload,
                at,
                at + BINARY_DOCUMENT.length,
                BINARY_DOCUMENT,
                0,
                BINARY_DOCUMENT.length)) {
          return Scope.refusal(Waiver.TENANCY, "a JSON parameter must be JSON text.").ruling();
        }
      }
    }
    return Ruling.Pass.AT_ONCE;
  }

  /** A wait for a queue's messages. */
  public static Ruling queueWait(String queue, Scope scope) {

    return Guard.check("QUEUE READ " + StatementPrinter.name(queue), scope, false);
  }

  /**
   * Whether the engine's quoting of this text would end early. It doubles each quote and leaves
   * backslashes alone, so one before a quote or the end lets the rest be read as SQL.
   */
  public static boolean escapesItsQuotes(char[] text, int offset, int length) {
    for (int i = offset; i < offset + length; i++) {
      if (text[i] == '\\' && (++i == offset + length || text[i] == '\'')) {
        return true;
      }
    }
    return false;
  }

  private static boolean skipsRules(String collection, Scope scope) {
    return (scope.facts().hasPolicies()
            || scope.hidesRowsOf(collection)
            || scope.mayBeOthersEvents(collection))
        && !scope.waives(Waiver.BULK_FRAMES);
  }

  /** The engine pastes a key into its statement as it is. */
  private static String column(String key) throws Refusal {
    List<Token> tokens = key.length() > 1024 ? List.of() : Tokenizer.read(key + ")");
    if (tokens.size() != 2 || !tokens.get(0).isName() || tokens.get(1).start() != key.length()) {
      throw new Refusal(
          "each key of an inserted row must be a column's name. Put one with spaces in double quotes.");
    }
    return tokens.get(0).text();
  }

  private static Ruling query(
      String table, Set<String> filtered, Query.@Nullable Change change, Scope scope)
      throws Refusal {
    if (change != null && ReservedNames.isSystem(table)) {
      CommandRules.refuseSystemTable(scope);
    }
    if (!scope.isConfined()) {
      return Ruling.Pass.AT_ONCE;
    }
    TokenCursor.requirePlain(table);
    List<Query.Source> reads =
        filtered.isEmpty() ? List.of() : List.of(new Query.Source(table, change == null));
    Query query =
        new Query(
            reads,
            List.of(),
            filtered,
            change == null ? Set.of(table) : Set.of(),
            filtered,
            List.of(),
            change);
    return new Ruling.Pass(
        TableRules.check(query, scope, number -> null),
        scope.facts().hasPolicies() ? query.needs() : List.of(),
        null,
        false);
  }

  private static Ruling judge(Check check) {
    try {
      return check.run();
    } catch (Refusal refusal) {
      return refusal.ruling();
    }
  }
}
