package io.keycloakredwire.cli.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.cli.shared.AdminApi;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.AdminOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.OpenConnection;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code redwire connections}. */
@Command(
    name = "connections",
    description = "List and end the open connections of all gateways.",
    subcommands = {ConnectionsCommand.ListConnections.class, ConnectionsCommand.Kill.class})
public final class ConnectionsCommand {
  private static final String PATH = "/redwire/connections";
  private static final String NEEDS =
      "Listing connections takes the role view-users, and ending one takes manage-users";

  private ConnectionsCommand() {}

  @Command(
      name = "list",
      description = {"List the open connections, oldest first.", AdminLogin.HELP},
      footer = {"%nExample:", "  redwire connections list --user alice"})
  static final class ListConnections implements Callable<Integer> {
    private static final List<String> COLUMNS =
        List.of(
            "id,username,tenant,role,method,credential,client_name,peer,gateway,opened".split(","));

    @Option(
        names = "--user",
        paramLabel = "NAME",
        description = "Only this user's. An id works too.")
    private @Nullable String user;

    @Mixin private AdminOptions admin;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      AdminApi api = admin.signIn(output).needing(NEEDS);
      String name = user == null ? null : AdminApi.typedUser(user);
      String id = name == null || name.equals(Identity.ANONYMOUS) ? name : api.userId(name);
      String query = id == null ? "?" : "?user=" + URLEncoder.encode(id, UTF_8);
      ArrayNode all = Json.array(List.of());
      Set<String> seen = new HashSet<>();
      for (JsonNode each : api.list(PATH + query)) {
        if (seen.add(each.path("id").asText())) {
          all.add(each);
        }
      }
      output.result(
          all, all.isEmpty() ? "No connection is open." : TextTable.ofRecords(COLUMNS, all));
      return 0;
    }
  }

  @Command(
      name = "kill",
      description = {"End connections. Their users can connect again.", AdminLogin.HELP},
      footer = {"%nExample:", "  redwire connections kill 6f1c0a52-8e0b-4a57-9d53-2f6f4c1d7b90"})
  static final class Kill implements Callable<Integer> {
    @Parameters(
        arity = "1..*",
        paramLabel = "ID",
        description = "As `redwire connections list` or the audit log shows it.")
    private List<String> ids = List.of();

    @Mixin private AdminOptions admin;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      List<String> wanted = ids.stream().map(Text::trimmed).distinct().toList();
      if (!wanted.stream().allMatch(OpenConnection::isId)) {
        throw new UsageException(
            "Give each connection's id as `redwire connections list` shows it.");
      }
      AdminApi api = admin.signIn(output).needing(NEEDS);
      // Otherwise a wrong realm or an older JAR would look like a connection that has closed.
      api.get(PATH + "?max=0");
      List<String> ended = new ArrayList<>();
      try {
        for (String id : wanted) {
          if (api.delete(PATH + "/" + id)) {
            ended.add(id);
          } else {
            output.note("No open connection has the id " + id + ".");
          }
        }
      } finally {
        if (!ended.isEmpty() || output.isJson()) {
          output.result(
              Json.object().set("ended", Json.array(ended)),
              ended.stream().map(id -> "Ended " + id + ".").collect(Collectors.joining("\n")));
        }
      }
      return ended.size() == wanted.size() ? 0 : 1;
    }
  }
}
