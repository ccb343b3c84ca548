package io.keycloakredwire.cli.operator;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.admin.EngineSurvey;
import io.keycloakredwire.gateway.upstream.admin.PersonSurvey;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.gateway.upstream.policies.PolicySql;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The last link that {@code doctor} checks: what the engine itself enforces. */
final class PolicyChecks {
  @Option(
      names = "--engine-http",
      paramLabel = "URL",
      converter = GatewayValues.EngineUrl.class,
      description = "The engine's HTTP side, as the gateway has it.")
  private @Nullable EnginePort http;

  @Mixin private EngineOptions engine;
  @Mixin private WaiverOptions waivers;

  private @Nullable EngineAddress address;
  private @Nullable EngineSurvey survey;

  /**
   * Checks the engine, and that its policies reach the user if there is one.
   *
   * @param connected whether the user has just connected, which brings their account up to date
   */
  Finding run(@Nullable Identity user, boolean connected, NetworkOptions network)
      throws IOException {
    Optional<Secret> token = EnvSecrets.find("REDWIRE_ENGINE_TOKEN");
    if (http == null || token.isEmpty()) {
      return Finding.skipped("It takes --engine-http and REDWIRE_ENGINE_TOKEN.");
    }
    if (!http.tls() && !BaseUrl.isLoopback(http.address().host()) && !network.allowPlaintext) {
      throw new IOException(
          "The link to " + http + " is not encrypted. Use https://, or --allow-plaintext.");
    }
    Supplier<SSLContext> trust = engine.trust();
    if (trust == null && network.caFile != null) {
      trust = EnvSecrets.watchTrust(network.caFile);
    }
    address = new EngineAddress(http, http, token::get, trust);
    survey = EngineSurvey.of(address, engine.stateDir(), user);
    EngineFacts facts = survey.facts();
    List<EngineFacts.Fault> faults = facts.faultsBeyond(waivers.waived());
    if (!faults.isEmpty()) {
      throw new IOException(
          "The engine serves nobody. "
              + faults.stream().map(EngineFacts.Fault::advice).collect(Collectors.joining("\n")));
    }
    if (!facts.hasPolicies()) {
      return Finding.ok("The engine has no policies, so roles alone decide.");
    }
    if (facts.policies().stream().noneMatch(PolicyNames::followsRealm)) {
      throw new IOException("The engine has no policy 'redwire'. " + PolicySql.advice());
    }
    return user == null
        ? Finding.skipped(
            "The engine has policies for the realm's users. To see that they reach one, log in and add --gateway.")
        : reach(user, connected, facts.policies(), survey.held());
  }

  /** It follows {@link #run} for the same user. */
  Finding table(TableCheck check) throws IOException {
    if (survey == null) {
      return check.inRealm();
    }
    try (PersonSurvey asked = new PersonSurvey(requireNonNull(address))) {
      return check.onEngine(survey, asked);
    }
  }

  boolean sawEngine() {
    return survey != null;
  }

  /** A warning for each policy that would follow one of these roles but for its letter case. */
  List<String> caseWarnings(Set<String> roles) {
    Set<String> policies = survey == null ? Set.of() : new TreeSet<>(survey.facts().policies());
    List<String> warnings = new ArrayList<>();
    for (String role : new TreeSet<>(roles)) {
      String due = PolicyNames.BASE + "-" + role;
      policies.stream()
          .filter(policy -> policy.equalsIgnoreCase(due) && !policy.equals(due))
          .map(
              policy ->
                  "The role '%s' and the policy '%s' differ in letter case, so the policy does not follow the role. Rename one of them."
                      .formatted(Text.printable(role), Text.printable(policy)))
          .forEach(warnings::add);
    }
    return warnings;
  }

  /** Empty until the engine has been looked at. */
  List<PromiseReport.Promise> promises() {
    return survey == null ? List.of() : PromiseReport.of(survey.facts(), waivers.waived());
  }

  private boolean isAttached(String policy) throws IOException {
    try (PersonSurvey asked = new PersonSurvey(requireNonNull(address))) {
      return asked.isAttached(policy);
    }
  }

  Optional<String> warning() {
    return survey == null ? Optional.empty() : survey.versionWarning();
  }

  private Finding reach(Identity user, boolean connected, Set<String> policies, Set<String> held)
      throws IOException {
    AccountName account = AccountName.of(user, policies);
    Set<String> due = PolicyNames.dueTo(user, policies);
    for (String policy : due) {
      if (!held.contains(policy) && (connected || !isAttached(policy))) {
        throw new IOException(
            Text.printable("The policy '" + policy + "' does not reach " + account + ".")
                + " As the engine's admin, run: ATTACH POLICY '%s' TO GROUP \"%s\""
                    .formatted(
                        Text.printable(policy), Text.printable(PolicyNames.groupOf(policy))));
      }
    }
    return Finding.ok(
        account.pathSegment().map(Text::printable).orElse(account.toString())
            + (held.containsAll(due) ? " holds " : " holds, from its next connection on, ")
            + (due.isEmpty() ? "no policy" : Text.printable(String.join(", ", due)))
            + ".");
  }
}
