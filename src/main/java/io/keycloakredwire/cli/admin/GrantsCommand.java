package io.keycloakredwire.cli.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.AdminOptions;
import io.keycloakredwire.cli.shared.DatabaseRoles;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code redwire grants}. */
@Command(
    name = "grants",
    description = {"List the tables that the realm opens, or who can reach one.", AdminLogin.HELP},
    footer = {
      "%nPolicies that were written by hand on an engine are not listed.",
      "%nExample:",
      "  redwire grants --table salaries"
    })
public final class GrantsCommand implements Callable<Integer> {
  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "Only what opens this table, and who is in those groups.")
  private @Nullable String table;

  @Option(
      names = "--group",
      paramLabel = "NAME",
      description = "Only what this group's members get.")
  private @Nullable String group;

  @Mixin private AdminOptions admin;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    DatabaseRoles roles = new DatabaseRoles(admin.signIn(output));
    List<TableGrant> grants =
        TableGrant.all(roles.rights()).stream()
            .filter(
                grant ->
                    (table == null || grant.covers(Text.trimmed(table)))
                        && (group == null || grant.reaches(Text.trimmed(group))))
            .toList();
    ObjectNode json = Json.object().set("grants", TableGrant.toJson(grants));
    StringJoiner text = new StringJoiner("\n").add(TableGrant.toText(grants));
    if (table != null) {
      for (String role :
          grants.stream()
              .filter(grant -> !grant.isForEveryone())
              .map(TableGrant::role)
              .distinct()
              .toList()) {
        ObjectNode holders = json.withObjectProperty("holders").putObject(role);
        text.add("\n" + Text.printable(role) + " is given to:");
        for (Map.Entry<String, List<String>> kind : roles.holders(role).entrySet()) {
          holders.set(kind.getKey(), Json.array(kind.getValue()));
          List<String> names = kind.getValue().stream().map(Text::printable).toList();
          String label = kind.getKey().replace("keycloak_", "Keycloak ");
          text.add("  " + label + ": " + (names.isEmpty() ? "none" : String.join(", ", names)));
        }
      }
    }
    output.result(json, text.toString());
    return 0;
  }
}
