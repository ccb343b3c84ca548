package io.keycloakredwire.cli.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.AdminOptions;
import io.keycloakredwire.cli.shared.DatabaseRoles;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code redwire grant} and {@code redwire revoke}. */
public abstract class GrantCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      split = ",",
      paramLabel = "ACTION",
      description = "select, insert, update, delete or all.")
  private List<String> typedActions = new ArrayList<>();

  @Option(
      names = "--table",
      required = true,
      split = ",",
      paramLabel = "NAME",
      description = "A table, in whose name * stands for any text. Repeatable.")
  private List<String> typedTables = new ArrayList<>();

  @Option(
      names = "--group",
      paramLabel = "NAME",
      description = "A database group. Default: everyone who can connect.")
  private @Nullable String group;

  @Mixin private AdminOptions admin;
  @Mixin private Output output;

  private final boolean opens = this instanceof Open;

  @Command(
      name = "grant",
      description = {"Open tables to a database group, or to everyone.", AdminLogin.HELP},
      footer = {
        "%nIt takes effect where a gateway runs with --manage-policies.",
        "%nExample:",
        "  redwire grant select,insert --table salaries --group payroll"
      })
  public static final class Open extends GrantCommand {}

  @Command(
      name = "revoke",
      description = {"Take back what grant gave.", AdminLogin.HELP},
      footer = {"%nExample:", "  redwire revoke insert --table salaries --group payroll"})
  public static final class Close extends GrantCommand {}

  @Override
  public Integer call() throws IOException {
    List<String> actions = actions();
    SortedSet<String> tables = TableRights.items(typedTables);
    if (tables.isEmpty() || (opens && !tables.stream().allMatch(TableRights::isTable))) {
      throw new UsageException(
          "A table's name has up to 128 letters, digits, spaces and the signs _ . - and *.");
    }
    // An empty name, as from a variable that is not set, must not come to mean everyone.
    String role = group == null ? TableRights.EVERYONE : Text.trimmed(group);
    if (role.isEmpty() || !TableRights.opensTables(role)) {
      throw new UsageException("--group must name a database group. Leave it out for everyone.");
    }
    DatabaseRoles roles = new DatabaseRoles(admin.signIn(output));
    if (!roles.has(role) && !opens) {
      throw new IOException(
          "There is no database group "
              + Text.quoted(role)
              + ". `redwire grants` lists those with tables.");
    }
    boolean changed = change(roles, role, actions, tables);
    List<TableGrant> now = TableGrant.all(roles.rights());
    ObjectNode json = Json.object().put("changed", changed);
    List<TableGrant> own = now.stream().filter(grant -> grant.role().equals(role)).toList();
    json.set("grants", TableGrant.toJson(own));
    output.result(json, (changed ? "" : "Nothing had to change.\n") + TableGrant.toText(own));
    if (!opens) {
      for (TableGrant grant : now) {
        if (grant.reaches(role)
            && !Collections.disjoint(grant.actions(), actions)
            && tables.stream().anyMatch(grant::covers)) {
          output.note(
              "It is still open through "
                  + Text.quoted(grant.table())
                  + " for "
                  + grant.who()
                  + ".");
        }
      }
    }
    return 0;
  }

  private boolean change(
      DatabaseRoles roles, String role, List<String> actions, SortedSet<String> tables)
      throws IOException {
    Map<String, SortedSet<String>> before =
        roles.rights().roles().getOrDefault(role, new TreeMap<>());
    Map<String, SortedSet<String>> changes = new TreeMap<>();
    for (String action : actions) {
      SortedSet<String> listed = new TreeSet<>(before.getOrDefault(action, new TreeSet<>()));
      if (opens ? listed.addAll(tables) : listed.removeAll(tables)) {
        changes.put(action, listed);
      }
    }
    if (!changes.isEmpty()) {
      boolean isNew = !roles.has(role);
      roles.write(role, changes);
      if (isNew) {
        output.note(
            "The group "
                + Text.quoted(role)
                + " is new. Give people that role of the client redwire.");
      }
    }
    return !changes.isEmpty();
  }

  private List<String> actions() {
    Set<String> named =
        TableRights.items(
            typedActions.stream().map(action -> action.toLowerCase(Locale.ROOT)).toList());
    boolean all = named.remove("all");
    if (!TableRights.ACTIONS.containsAll(named) || (named.isEmpty() && !all)) {
      throw new UsageException("An action is select, insert, update, delete or all.");
    }
    return all ? TableRights.ACTIONS : List.copyOf(named);
  }
}
