package io.keycloakredwire.cli.user;

import static io.keycloakredwire.cli.shared.Output.text;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.LeaseOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code redwire access}. */
@Command(
    name = "access",
    description = "Ask for a role for a time, and decide on the requests of others.",
    subcommands = {
      AccessCommand.Ask.class,
      AccessCommand.Overview.class,
      AccessCommand.Cancel.class,
      AccessCommand.Approve.class,
      AccessCommand.Deny.class
    })
public final class AccessCommand {
  private AccessCommand() {}

  private static String withheld(JsonNode overview, String separator) {
    return overview
        .path("withheld")
        .valueStream()
        .map(
            each ->
                "%sThis sign-in does not get your role %s. %s"
                    .formatted(separator, text(each, "role"), text(each, "reason")))
        .collect(Collectors.joining());
  }

  private static String spec(JsonNode request) {
    return text(request, "role")
        + " for "
        + Times.write(Duration.ofSeconds(request.path("seconds").asLong()));
  }

  @Command(
      name = "request",
      description = "Ask for a role. Exits 1 if the request is refused or denied.",
      footer = {
        "%nExample:",
        "  redwire access request write --for 2h --reason 'Incident 42' --wait"
      })
  static final class Ask implements Callable<Integer> {
    private static final Duration EVERY = Duration.ofSeconds(2);
    private static final int MAX_FAULTS_IN_A_ROW = 30;

    @Parameters(paramLabel = "ROLE", description = "One that `redwire access list` offers.")
    private String role;

    @Mixin private LeaseOptions spec;

    @Option(
        names = "--wait",
        description = "Wait until it is decided. A request expires after a day.")
    private boolean waits;

    @Mixin private Profile profile;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException, InterruptedException {
      ObjectNode body = spec.toJson(role);
      OwnAccess own = new OwnAccess(profile);
      JsonNode request = own.call("POST", "/requests", body);
      String asked = "The request " + text(request, "id") + " is waiting for approval.";
      if (waits && isPending(request)) {
        output.note(asked + " Ctrl-C stops the wait and leaves the request.");
        request = decided(own, request);
      }
      String state = text(request, "state");
      if (state.equals("approved")) {
        own.renewIfNotForDatabase();
        output.result(request, "You have " + spec(request) + ". New connections get it.");
        return 0;
      }
      output.result(
          request,
          isPending(request)
              ? asked
              : "The request was " + state + " by " + text(request, "by") + ".");
      return isPending(request) ? 0 : 1;
    }

    /** It outlasts a restart of Keycloak. The realm's 404 for an expired request ends it. */
    private static JsonNode decided(OwnAccess own, JsonNode pending)
        throws IOException, InterruptedException {
      String path = "/requests/" + WebClient.segment(pending.path("id").asText());
      JsonNode request = pending;
      int faults = 0;
      while (isPending(request)) {
        Thread.sleep(EVERY.toMillis());
        WebClient.Answer answer;
        try {
          answer = own.send("GET", path, null);
        } catch (IOException e) {
          if (e instanceof LoginRequiredException || ++faults >= MAX_FAULTS_IN_A_ROW) {
            throw e;
          }
          continue;
        }
        if (answer.status() < 500 || ++faults >= MAX_FAULTS_IN_A_ROW) {
          request = OwnAccess.accepted(answer);
          faults = 0;
        }
      }
      return request;
    }

    private static boolean isPending(JsonNode request) {
      return request.path("state").asText().equals("pending");
    }
  }

  @Command(
      name = "list",
      description =
          "Show what you may ask for, have asked for, have by lease, and could decide on.",
      footer = {"%nExample:", "  redwire access list --json"})
  static final class Overview implements Callable<Integer> {
    @Mixin private Profile profile;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      JsonNode all = new OwnAccess(profile).call("GET", "", null);
      String text =
          part("You may ask for", all.path("offers"), "role", "up_to", "needs_approval")
              + part("Your requests", all.path("requests"), "id", "role", "for", "state", "reason")
              + part("Your leases", all.path("leases"), "id", "role", "tenant", "expires", "by")
              + part(
                  "Waiting for your decision",
                  all.path("approvals"),
                  "id",
                  "username",
                  "role",
                  "tenant",
                  "for",
                  "reason");
      output.result(
          all,
          (text.isEmpty() ? "The realm offers you no role to ask for." : text.strip())
              + withheld(all, "\n"));
      return 0;
    }

    private static String part(String title, JsonNode rows, String... columns) {
      JsonNode shown = rows.deepCopy();
      for (JsonNode row : shown) {
        if (row instanceof ObjectNode fields) {
          fields.put("for", Times.write(Duration.ofSeconds(row.path("seconds").asLong())));
          fields.put("up_to", Times.write(Duration.ofSeconds(row.path("max_seconds").asLong())));
        }
      }
      return rows.isEmpty()
          ? ""
          : title + ":\n" + TextTable.ofRecords(List.of(columns), shown) + "\n\n";
    }
  }

  @Command(
      name = "cancel",
      description = "Withdraw a request of yours, or end a lease of yours early.",
      footer = {"%nExample:", "  redwire access cancel ID"})
  static final class Cancel implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "As `redwire access list` shows it.")
    private String id;

    @Mixin private Profile profile;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      String wanted = Text.trimmed(id);
      OwnAccess own = new OwnAccess(profile);
      JsonNode all = own.call("GET", "", null);
      boolean lease = OwnAccess.find(all, "leases", wanted).isPresent();
      if (!lease && OwnAccess.find(all, "requests", wanted).isEmpty()) {
        throw new IOException("You have no request or lease with this id.");
      }
      own.call("DELETE", (lease ? "/leases/" : "/requests/") + WebClient.segment(wanted), null);
      output.result(
          Json.object().put("cancelled", wanted),
          lease ? "The lease has ended." : "The request was withdrawn.");
      return 0;
    }
  }

  /** Shows a request that waits for the stored login's user, who then signs in afresh to decide. */
  abstract static class Decision implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "As `redwire access list` shows it.")
    private String id;

    /** Its name is the last segment of the route. */
    @Spec private CommandSpec command;

    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      JsonNode stored = new OwnAccess(login.profile()).call("GET", "", null);
      // A role with a condition may count only for the new sign-in, and the request shows only
      // then.
      JsonNode seen = stored.has("withheld") ? null : waiting(stored);
      JsonNode settled =
          login.signedIn(
              output,
              (realm, token) -> {
                JsonNode request =
                    seen != null
                        ? seen
                        : waiting(
                            OwnAccess.accepted(realm.call("GET", OwnAccess.ROUTE, token, null)));
                String route =
                    String.join(
                        "/",
                        OwnAccess.ROUTE,
                        "approvals",
                        WebClient.segment(request.path("user").asText()),
                        WebClient.segment(request.path("id").asText()),
                        command.name());
                return OwnAccess.accepted(realm.call("POST", route, token, Json.object()));
              });
      output.result(settled, "The request was " + text(settled, "state") + ".");
      return 0;
    }

    private JsonNode waiting(JsonNode overview) throws IOException {
      JsonNode request = OwnAccess.find(overview, "approvals", Text.trimmed(id)).orElse(null);
      if (request == null) {
        throw new IOException(
            "No request with this id is waiting for you." + withheld(overview, " "));
      }
      output.note(
          "%s asks for %s: %s"
              .formatted(text(request, "username"), spec(request), text(request, "reason")));
      return request;
    }
  }

  @Command(
      name = "approve",
      description = "Approve a request. This signs you in afresh.",
      footer = {"%nExample:", "  redwire access approve ID"})
  static final class Approve extends Decision {}

  @Command(
      name = "deny",
      description = "Deny a request. This signs you in afresh.",
      footer = {"%nExample:", "  redwire access deny ID"})
  static final class Deny extends Decision {}
}
