package io.keycloakredwire.cli.user;

import static io.keycloakredwire.cli.shared.Output.text;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "key",
    description = "Your API keys. Each of these signs in afresh and stores nothing.",
    subcommands = {KeyCommand.Create.class, KeyCommand.ListKeys.class, KeyCommand.Revoke.class})
public final class KeyCommand {
  private KeyCommand() {}

  @Command(
      name = "create",
      description = "Make an API key and print it, this once.",
      footer = {"%nExample:", "  redwire key create nightly-report --days 30 --role read"})
  static final class Create implements Callable<Integer> {
    @Parameters(arity = "0..1", paramLabel = "NAME", description = "What the key is for.")
    private @Nullable String name;

    @Option(names = "--name", paramLabel = "NAME", description = "The same as NAME.")
    private @Nullable String nameOption;

    @Option(names = "--days", paramLabel = "N", description = "Its life. Default: the realm's.")
    private @Nullable Integer days;

    @Option(
        names = "--role",
        paramLabel = "ROLE",
        description = "read, write or admin; at most your own, which is the default.")
    private @Nullable Role role;

    @Option(
        names = "--tenant",
        paramLabel = "NAME",
        description = "For someone in several. Default: the stored login's.")
    private @Nullable String tenant;

    @Option(
        names = "--networks",
        paramLabel = "CIDR,...",
        description = "It works only from these, such as 10.0.0.0/8.")
    private @Nullable String networks;

    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      String chosen = name == null ? nameOption : name;
      if (chosen == null || chosen.isBlank()) {
        throw new UsageException("Give the key a name: redwire key create NAME.");
      }
      ObjectNode request = Json.object().put("name", chosen);
      if (days != null) {
        if (days < 1) {
          throw new UsageException("--days must be at least 1.");
        }
        request.put("days", days);
      }
      if (role != null) {
        request.put("role", role.wireName());
      }
      if (networks != null) {
        request.put("networks", networks);
      }
      String inTenant = tenant == null ? login.storedTenant() : tenant;
      if (inTenant != null) {
        request.put("tenant", inTenant);
      }
      JsonNode created = login.call(output, "POST", "/me/keys", request);
      output.note("This is the key " + text(created, "id") + ". It is not shown again.");
      output.result(created, text(created, "key"));
      return 0;
    }
  }

  @Command(
      name = "list",
      description = "List your API keys.",
      footer = {"%nExample:", "  redwire key list --json"})
  static final class ListKeys implements Callable<Integer> {
    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      JsonNode keys = login.call(output, "GET", "/me/keys", null);
      List<String> columns =
          List.of("id", "name", "role", "tenant", "created", "expires", "last_used");
      if (keys.findValue("networks") != null) {
        columns = Stream.concat(columns.stream(), Stream.of("networks")).toList();
      }
      output.result(keys, keys.isEmpty() ? "You have no API keys." : TextTable.of(columns, keys));
      return 0;
    }
  }

  @Command(
      name = "revoke",
      description = "Revoke an API key, and so end its connections.",
      footer = {"%nExample:", "  redwire key revoke ID"})
  static final class Revoke implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "As `redwire key list` shows it.")
    private String id;

    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      String trimmed = Text.trimmed(id);
      if (trimmed.startsWith(Secret.API_KEY_PREFIX)) {
        throw new UsageException(
            "That is the key itself. Give its id, which `redwire key list` shows.");
      }
      login.call(output, "DELETE", "/me/keys/" + WebClient.segment(trimmed), null);
      output.result(
          Json.object().put("revoked", trimmed),
          "Revoked the key " + Text.printable(trimmed) + ".");
      return 0;
    }
  }
}
