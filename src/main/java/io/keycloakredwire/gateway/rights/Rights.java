package io.keycloakredwire.gateway.rights;

import io.keycloakredwire.gateway.statement.Need;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one connection may do on an engine with policies. This class alone decides that. */
public record Rights(List<AccessEntry> entries, @Nullable String tenant) {
  /**
   * A need that is not met.
   *
   * @param denied whether a policy denies it, so that no further right would help
   * @param column the one that a policy denies, if it is only that
   */
  public record Lack(Need need, boolean denied, @Nullable String column) {
    /** For the user. */
    public String describe() {
      String what =
          column == null
              ? "the " + need.kind() + " '" + Text.printable(need.name()) + "'"
              : (column.equals("*")
                      ? "some columns"
                      : "the column '" + Text.printable(column) + "'")
                  + " of '"
                  + Text.printable(need.name())
                  + "'";
      return "you lack the right " + need.action() + " on " + what + ".";
    }
  }

  /** What the realm opens to everyone, and to the holders of these database groups. */
  public static Rights fromRealm(
      TableRights realm, Collection<String> groups, @Nullable String tenant) {
    List<AccessEntry> entries =
        new ArrayList<>(List.of(AccessEntry.ofTables("select", List.of("red.collections"))));
    Stream.concat(Stream.of(TableRights.EVERYONE), groups.stream())
        .filter(TableRights::opensTables)
        .flatMap(role -> Stream.ofNullable(realm.roles().get(role)))
        .forEach(
            tables ->
                tables.forEach(
                    (action, names) -> entries.add(AccessEntry.ofTables(action, names))));
    return new Rights(entries, tenant);
  }

  public Rights and(List<AccessEntry> more) {
    return new Rights(Stream.concat(entries.stream(), more.stream()).toList(), tenant);
  }

  /**
   * Empty if every need is met. Nothing is open unless an entry allows it, and a denial always
   * wins.
   */
  public List<Lack> lacking(List<Need> needs, Instant now) {
    List<Lack> lacks = new ArrayList<>(0);
    for (Need need : needs) {
      Lack lack = lackOf(need, now);
      if (lack != null
          && (lack.denied || need.otherwise() == null || lackOf(need.otherwise(), now) != null)) {
        lacks.add(lack);
      }
    }
    return lacks;
  }

  private @Nullable Lack lackOf(Need need, Instant now) {
    boolean allowed = false;
    for (AccessEntry entry : entries) {
      if (entry.covers(need, tenant, now)) {
        if (entry.denies()) {
          return new Lack(need, true, null);
        }
        allowed = true;
      }
      Optional<String> column = entry.deniedColumn(need, tenant, now);
      if (column.isPresent()) {
        return new Lack(need, true, column.get());
      }
    }
    return allowed ? null : new Lack(need, false, null);
  }
}
