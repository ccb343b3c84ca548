package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.WireName;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A kind of statement, known by its leading words. {@link StatementTable} lists them.
 *
 * @param least the lowest role that may send it
 * @param waiver what passes it where its reach is too wide
 */
record StatementKind(String words, Role least, Reach reach, Waiver waiver, List<String> need) {
  /** What it can get at on an engine that has policies, or tables that hide rows. */
  enum Reach {
    /** No data, or only what the engine checks for itself. */
    NOTHING,
    /** Tables. {@link QueryReader} follows its grammar to find which. */
    TABLES,
    /** The collections that it names, where a policy allows. */
    NAMED_BY_POLICY,
    /** Any collection where a policy allows, whatever rows that hides. */
    ALL_BY_POLICY,
    /** The collections that it names. No policy applies. */
    NAMED,
    /** Any collection. No policy applies. */
    ALL
  }

  private static final int MAX_WORDS = 3;
  private static final Map<String, StatementKind> BY_WORDS = new HashMap<>();

  static {
    StatementTable.ROWS
        .lines()
        .map(row -> Stream.of(row.split("\\|")).map(String::strip).toList())
        .forEach(
            cells ->
                BY_WORDS.put(
                    cells.get(0),
                    new StatementKind(
                        cells.get(0),
                        Role.of(cells.get(1)).orElseThrow(),
                        Reach.valueOf(cells.get(2).toUpperCase(Locale.ROOT)),
                        WireName.find(Waiver.values(), cells.get(3)).orElseThrow(),
                        cells.get(4).equals("-") ? List.of() : List.of(cells.get(4).split(" ")))));
  }

  /** The kind with the most words that the statement starts with. */
  static Optional<StatementKind> of(Statement statement) {
    String words = statement.get(0).key();
    StatementKind found = BY_WORDS.get(words);
    for (int i = 1; i < MAX_WORDS && statement.get(i).type() == Token.Type.WORD; i++) {
      words += " " + statement.get(i).key();
      found = BY_WORDS.getOrDefault(words, found);
    }
    return Optional.ofNullable(found);
  }

  /** The right that its row names, for this statement. */
  List<Need> needs(Statement statement) throws Refusal {
    if (need.isEmpty()) {
      return List.of();
    }
    String place = need.get(2);
    if (place.equals("*")) {
      return List.of(new Need(need.get(0), need.get(1), "*"));
    }
    Need catalog =
        need.get(0).equals("describe") ? new Need("select", Need.TABLE, need.get(1)) : null;
    int at = place.equals("next") ? words.split(" ").length : statement.indexOf(place) + 1;
    if (catalog != null && at == 0) {
      return List.of(catalog);
    }
    // The engine takes the last of a clause that is given twice.
    if (at == 0 || (!place.equals("next") && statement.from(at).has(place))) {
      throw new TokenCursor(statement.from(statement.size())).unknown();
    }
    TokenCursor in = new TokenCursor(statement.from(at));
    if (in.take("IF")) {
      in.take("NOT");
      in.expect("EXISTS");
    }
    String name = in.collection();
    return List.of(
        catalog == null
            ? new Need(need.get(0), need.get(1), name)
            : new Need("select", Need.TABLE, name, Set.of(), false, catalog));
  }
}
