package io.keycloakredwire.cli.operator;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.cli.shared.TypedValues;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "doctor",
    description = {
      "Check each link from the realm to the engine. It stops at the first broken one and names the fix.",
      "It skips a link for which it lacks something: REDWIRE_CLIENT_SECRET for the gateway's client, a stored login or REDWIRE_TOKEN, --gateway, and --engine-http with REDWIRE_ENGINE_TOKEN for the policies and for the promises that hold on the engine. Give it the gateway's --state-dir and --allow-unchecked too."
    },
    footer = {
      "%nExamples:",
      "  redwire doctor --gateway reds://db.example.test",
      "  redwire doctor --user alice --table salaries"
    })
public final class DoctorCommand implements Callable<Integer> {
  @Option(names = "--realm-url", paramLabel = "URL", description = "Default: the stored login's.")
  private @Nullable String realmUrl;

  @Option(
      names = "--gateway-client-id",
      paramLabel = "ID",
      defaultValue = "redwire-gateway",
      description = "Default: redwire-gateway.")
  private String gatewayClientId;

  @Option(
      names = "--gateway",
      paramLabel = "URL",
      description = "red[s]://HOST[:PORT] of the gateway.")
  private @Nullable String gateway;

  @Mixin private PersonChecks person;

  @Option(names = "--table", paramLabel = "NAME", description = "With --user: go on to this table.")
  private @Nullable String table;

  @Mixin private PolicyChecks policies;

  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  private final ArrayNode findings = Json.object().arrayNode();

  /** One link. It throws, with the fix, if the link is broken. */
  interface Check {
    Finding run() throws IOException;
  }

  @Override
  public Integer call() throws IOException {
    Endpoint endpoint =
        gateway == null ? null : TypedValues.read("--gateway", gateway, Endpoint::parse);

    if (table != null && (!person.isAsked() || Text.trimmed(table).isEmpty())) {
      throw new UsageException("--table takes a table's name, and needs --user.");
    }
    network.reuse(profile, realmUrl);
    LoginSettings login = RealmOptions.settings(realmUrl, null, profile, network);
    RealmChecks realm = new RealmChecks(login, profile);
    DatabaseChecks database = new DatabaseChecks(network, endpoint);
    boolean sound =
        passes("realm", realm::realm)
            && passes("jar", realm::jar)
            && passes("settings", realm::settings)
            && passes("clock", realm::clock)
            && passes("gateway client", () -> realm.gatewayClient(gatewayClientId))
            && (person.isAsked() ? followPerson(login, database) : followLogin(realm, database));
    ObjectNode report = Json.object().put("ok", sound).set("checks", findings);
    addPromises(report);
    addCaseWarnings(report, login, identity(realm.user()));
    long skipped = findings.findValuesAsText("result").stream().filter("skipped"::equals).count();
    output.result(
        report,
        !sound
            ? "Mend that, and run `redwire doctor` again."
            : skipped == 0
                ? "Every link holds."
                : "No link is broken, but " + skipped + " could not be checked.");
    return sound ? 0 : 1;
  }

  private boolean followLogin(RealmChecks realm, DatabaseChecks database) {
    boolean sound =
        passes("token", realm::token)
            && passes("gateway", () -> database.gateway(realm.user()))
            && passes("engine", () -> database.engine(realm.user()))
            && passes(
                "policies",
                () -> policies.run(gateway == null ? null : identity(realm.user()), true, network));
    if (database.foundEngineUnguarded()) {
      passes("policies", () -> policies.run(null, false, network));
    }
    return sound;
  }

  private boolean followPerson(LoginSettings login, DatabaseChecks database) {
    return passes("user", () -> person.user(login, output))
        && passes("access", person::access)
        && passes("methods", person::methods)
        && passes("gateway", () -> database.gateway(null))
        && passes("policies", () -> policies.run(person.identity(), false, network))
        && (table == null || passes("table", this::table));
  }

  private Finding table() throws IOException {
    String name = Text.trimmed(requireNonNull(table));
    return policies.table(new TableCheck(person.identity(), name, person.rights()));
  }

  private void addCaseWarnings(ObjectNode report, LoginSettings login, @Nullable Identity own) {
    if (!policies.sawEngine()) {
      return;
    }
    Set<String> roles = new HashSet<>(own == null ? List.of() : own.groups());
    if (person.isAsked()) {
      roles.addAll(person.identity().groups());
    }
    try {
      roles.addAll(person.roleNames(login, output));
    } catch (IOException e) {
      output.note(
          "Only the user's own roles were compared with the policies: " + Faults.describe(e));
    }
    for (String warning : policies.caseWarnings(roles)) {
      report.withArrayProperty("warnings").add(warning);
      if (!output.isJson()) {
        output.result(report, "warning " + warning);
      }
    }
  }

  private static @Nullable Identity identity(RealmChecks.@Nullable User user) {
    return user == null ? null : user.identity();
  }

  private void addPromises(ObjectNode report) {
    for (PromiseReport.Promise promise : policies.promises()) {
      report
          .withArrayProperty("promises")
          .addObject()
          .put("promise", promise.text())
          .put("holds", promise.holds())
          .put("why", promise.why());
      if (!output.isJson()) {
        output.result(
            report,
            "%-8s%s. %s"
                .formatted(promise.holds() ? "holds" : "open", promise.text(), promise.why()));
      }
    }
    String warning = policies.warning().orElse(null);
    if (warning != null) {
      report.put("warning", warning);
      output.note("The engine: " + warning);
    }
  }

  private boolean passes(String link, Check check) {
    try {
      Finding finding = check.run();
      add(link, finding.checked() ? "ok" : "skipped", finding.text());
      return true;
    } catch (IOException e) {
      add(link, "broken", profile.explain(e));
      return false;
    }
  }

  private void add(String link, String result, String text) {
    ObjectNode finding =
        findings.addObject().put("link", link).put("result", result).put("detail", text);
    if (!output.isJson()) {
      output.result(finding, "%-8s%-16s%s".formatted(result, link, text));
    }
  }
}
