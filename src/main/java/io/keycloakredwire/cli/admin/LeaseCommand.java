package io.keycloakredwire.cli.admin;

import static io.keycloakredwire.cli.shared.Output.text;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.AdminApi;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.AdminOptions;
import io.keycloakredwire.cli.shared.LeaseOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code redwire lease}. */
@Command(
    name = "lease",
    description = "Give a role for a time, and list and end such leases.",
    subcommands = {
      LeaseCommand.Give.class,
      LeaseCommand.ListLeases.class,
      LeaseCommand.Revoke.class
    })
public final class LeaseCommand {
  private static final String ALL = "/redwire/leases";
  private static final String NEEDS =
      "Listing leases takes the role view-users, and giving or ending one takes the right to map its role to its user";

  private LeaseCommand() {}

  private static String pathOf(String userId) throws IOException {
    return "/redwire/users/" + WebClient.segment(userId) + "/leases";
  }

  @Command(
      name = "grant",
      description = {"Give a user a role that ends by itself.", AdminLogin.HELP},
      footer = {
        "%nExample:",
        "  redwire lease grant write --user alice --for 2h --reason 'Incident 42'"
      })
  static final class Give implements Callable<Integer> {
    @Parameters(paramLabel = "ROLE", description = "read, write, admin or a database group.")
    private String role;

    @Option(
        names = "--user",
        paramLabel = "NAME",
        required = true,
        description = "Who gets it. An id works too.")
    private String user;

    @Mixin private LeaseOptions spec;
    @Mixin private AdminOptions admin;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      ObjectNode body = spec.toJson(role);
      String name = AdminApi.typedUser(user);
      AdminApi api = admin.signIn(output).needing(NEEDS);
      JsonNode lease = api.send("POST", pathOf(api.userId(name)), body).json();
      String ends = TextTable.toSecond(lease.path("expires").asText());
      String given = "%s has %s until %s.".formatted(name, lease.path("role").asText(), ends);
      output.result(lease, Text.printable(given) + " The lease is " + text(lease, "id") + ".");
      return 0;
    }
  }

  @Command(
      name = "list",
      description = {"List the active leases, from the one that ends first.", AdminLogin.HELP},
      footer = {"%nExample:", "  redwire lease list --user alice"})
  static final class ListLeases implements Callable<Integer> {
    private static final List<String> COLUMNS =
        List.of("id", "username", "role", "tenant", "expires", "by", "reason");

    @Option(
        names = "--user",
        paramLabel = "NAME",
        description = "Only this user's. An id works too.")
    private @Nullable String user;

    @Mixin private AdminOptions admin;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      String name = user == null ? null : AdminApi.typedUser(user);
      AdminApi api = admin.signIn(output).needing(NEEDS);
      JsonNode leases = api.get(name == null ? ALL : pathOf(api.userId(name)));
      List<String> columns =
          COLUMNS.stream().filter(column -> name == null || !column.equals("username")).toList();
      output.result(
          leases, leases.isEmpty() ? "No lease is active." : TextTable.ofRecords(columns, leases));
      return 0;
    }
  }

  @Command(
      name = "revoke",
      description = {"End a lease now, and so its connections.", AdminLogin.HELP},
      footer = {"%nExample:", "  redwire lease revoke 6f1c0a52-8e0b-4a57-9d53-2f6f4c1d7b90"})
  static final class Revoke implements Callable<Integer> {
    @Parameters(
        paramLabel = "ID",
        description = "As `redwire lease list` or the audit log shows it.")
    private String id;

    @Option(
        names = "--user",
        paramLabel = "NAME",
        description = "Whose it is. Default: look among all.")
    private @Nullable String user;

    @Mixin private AdminOptions admin;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      String wanted = Text.trimmed(id);
      String name = user == null ? null : AdminApi.typedUser(user);
      AdminApi api = admin.signIn(output).needing(NEEDS);
      String owner = name == null ? ownerOf(api, wanted) : api.userId(name);
      if (owner == null || !api.delete(pathOf(owner) + "/" + WebClient.segment(wanted))) {
        throw new IOException("No active lease has the id " + Text.quoted(wanted) + ".");
      }
      output.result(
          Json.object().put("revoked", wanted),
          "Revoked the lease " + Text.printable(wanted) + ".");
      return 0;
    }

    private static @Nullable String ownerOf(AdminApi api, String leaseId) throws IOException {
      for (JsonNode lease : api.get(ALL)) {
        if (lease.path("id").asText().equals(leaseId)) {
          return lease.path("user").asText();
        }
      }
      return null;
    }
  }
}
